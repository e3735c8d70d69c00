/** The metadata store on ZooKeeper. */
@NullMarked
package io.micakv.cluster.internal.zookeeper;

import org.jspecify.annotations.NullMarked;
