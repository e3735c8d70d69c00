package io.micakv.cluster.internal.peer;

import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.function.LongPredicate;

/** Sends requests to other nodes. For any thread that may block. */
public interface PeerTransport {
    /** Waits for the answer to a request of one of {@link PeerSocket}'s kinds. */
    byte[] exchange(Member peer, int kind, byte[] body) throws IOException;

    /** Drops the connections to the nodes with these boot ids, which fails the requests that wait on them. */
    void disconnect(LongPredicate bootIds);
}
