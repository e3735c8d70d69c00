package io.micakv.client.internal.endpoint;

import io.micakv.protocol.internal.Directory;
import java.net.InetSocketAddress;

/** What a handshake has found: which boot of a server answers where, and what requests to it must carry. */
public record Greeting(
        InetSocketAddress address, boolean overTcp, long token, long bootId, long session, Directory directory) {}
