/** Hopscotch hashing with optimistic readers. */
@NullMarked
package io.micakv.engine.internal.hopscotch;

import org.jspecify.annotations.NullMarked;
