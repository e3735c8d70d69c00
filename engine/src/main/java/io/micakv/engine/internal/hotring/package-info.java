/** HotRing: one lock-free table of ordered rings, whose heads move to hot items. */
@NullMarked
package io.micakv.engine.internal.hotring;

import org.jspecify.annotations.NullMarked;
