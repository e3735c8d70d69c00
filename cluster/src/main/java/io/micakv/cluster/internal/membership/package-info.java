/** Joins the cluster, follows its map, and holds the lease. */
@NullMarked
package io.micakv.cluster.internal.membership;

import org.jspecify.annotations.NullMarked;
