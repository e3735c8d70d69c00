/** Assembles a cluster node from the parts in the packages below. */
@NullMarked
package io.micakv.cluster.internal;

import org.jspecify.annotations.NullMarked;
