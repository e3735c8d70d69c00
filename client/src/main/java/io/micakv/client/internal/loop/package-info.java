/** The I/O thread, which is all that the public classes call. */
@NullMarked
package io.micakv.client.internal.loop;

import org.jspecify.annotations.NullMarked;
