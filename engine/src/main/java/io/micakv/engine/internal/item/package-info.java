/** The layout of an item, and the parts that tables use to prefetch, scan and expire items. */
@NullMarked
package io.micakv.engine.internal.item;

import org.jspecify.annotations.NullMarked;
