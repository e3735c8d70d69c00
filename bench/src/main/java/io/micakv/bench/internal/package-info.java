/** Benchmarks. docs/performance.md says how to run each. */
@NullMarked
package io.micakv.bench.internal;

import org.jspecify.annotations.NullMarked;
