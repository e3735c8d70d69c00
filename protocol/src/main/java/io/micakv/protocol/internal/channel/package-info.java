/** Reads and writes on Netty's TCP channels without a copy, for client and server alike. */
@NullMarked
package io.micakv.protocol.internal.channel;

import org.jspecify.annotations.NullMarked;
