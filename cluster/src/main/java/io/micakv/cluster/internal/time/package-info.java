/** The clock, and waiting for work. */
@NullMarked
package io.micakv.cluster.internal.time;

import org.jspecify.annotations.NullMarked;
