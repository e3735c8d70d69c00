/** The native protocol on TCP, for what does not fit a datagram. */
@NullMarked
package io.micakv.server.internal.stream;

import org.jspecify.annotations.NullMarked;
