/** UDP sockets that read and write in bursts. Not public API. */
@NullMarked
package io.micakv.server.internal.net;

import org.jspecify.annotations.NullMarked;
