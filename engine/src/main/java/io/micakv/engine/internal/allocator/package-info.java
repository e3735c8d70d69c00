/** Segregated free lists, with compaction and eviction by CLOCK. */
@NullMarked
package io.micakv.engine.internal.allocator;

import org.jspecify.annotations.NullMarked;
