/** What every module must agree on. Not public API. */
@NullMarked
package io.micakv.common.internal;

import org.jspecify.annotations.NullMarked;
