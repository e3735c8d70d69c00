/** Native memory, and fast ways to compare and copy it. */
@NullMarked
package io.micakv.engine.internal.memory;

import org.jspecify.annotations.NullMarked;
