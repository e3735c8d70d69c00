package io.micakv.cluster.internal.view;

import io.micakv.protocol.internal.Member;

/** Gets a later map from a peer, so that a node need not wait for ZooKeeper. For any thread. */
public interface MapSource {
    /** Returns at once. If the peer has a later map, a view of it follows. */
    void fetchFrom(Member peer);
}
