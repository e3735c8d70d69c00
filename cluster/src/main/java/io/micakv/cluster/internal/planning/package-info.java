/** Decides each next cluster map, and defines the store that keeps it. */
@NullMarked
package io.micakv.cluster.internal.planning;

import org.jspecify.annotations.NullMarked;
