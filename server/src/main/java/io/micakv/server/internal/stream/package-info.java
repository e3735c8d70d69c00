/** The native protocol on TCP, for large values. */
@NullMarked
package io.micakv.server.internal.stream;

import org.jspecify.annotations.NullMarked;
