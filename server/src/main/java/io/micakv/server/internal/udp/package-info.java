/** The native protocol on UDP. */
@NullMarked
package io.micakv.server.internal.udp;

import org.jspecify.annotations.NullMarked;
