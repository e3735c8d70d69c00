/** Segregated free lists, and the ways to make room in them: compaction, expiry and CLOCK eviction. */
@NullMarked
package io.micakv.engine.internal.allocator;

import org.jspecify.annotations.NullMarked;
