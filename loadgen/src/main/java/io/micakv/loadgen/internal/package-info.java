/** The load generator. Not public API. */
@NullMarked
package io.micakv.loadgen.internal;

import org.jspecify.annotations.NullMarked;
