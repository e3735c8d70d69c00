/** A run's result for people, for scripts and for other tools. Not public API. */
@NullMarked
package io.micakv.loadgen.internal.report;

import org.jspecify.annotations.NullMarked;
