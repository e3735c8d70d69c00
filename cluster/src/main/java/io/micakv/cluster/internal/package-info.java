/** A node's part in a cluster: membership on ZooKeeper, replication and migration. Not public API. */
@NullMarked
package io.micakv.cluster.internal;

import org.jspecify.annotations.NullMarked;
