/** MICA's store: segregated fits under a lossless index. */
@NullMarked
package io.micakv.engine.internal.store;

import org.jspecify.annotations.NullMarked;
