/** What a server takes from its host: CPUs, memory, clocks and threads. */
@NullMarked
package io.micakv.server.internal.host;

import org.jspecify.annotations.NullMarked;
