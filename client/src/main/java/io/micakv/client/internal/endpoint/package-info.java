/** One server: the handshake, and the connection that outlives or follows its restarts. */
@NullMarked
package io.micakv.client.internal.endpoint;

import org.jspecify.annotations.NullMarked;
