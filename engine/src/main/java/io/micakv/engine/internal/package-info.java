/** Tables in off-heap memory, and the meaning of each operation on them. Not public API. */
@NullMarked
package io.micakv.engine.internal;

import org.jspecify.annotations.NullMarked;
