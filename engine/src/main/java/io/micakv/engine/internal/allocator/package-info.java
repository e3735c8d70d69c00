/** Segregated free lists, and the ways to make room in them: compaction, CLOCK eviction and evacuation. */
@NullMarked
package io.micakv.engine.internal.allocator;

import org.jspecify.annotations.NullMarked;
