/** The layout of the buckets that MICA's cache and store share. */
@NullMarked
package io.micakv.engine.internal.bucket;

import org.jspecify.annotations.NullMarked;
