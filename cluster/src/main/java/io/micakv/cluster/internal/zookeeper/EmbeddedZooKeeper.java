package io.micakv.cluster.internal.zookeeper;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/** One ZooKeeper server on loopback, for a demonstration. */
public final class EmbeddedZooKeeper implements AutoCloseable {
    /** It grants sessions of 2 to 20 ticks. */
    private static final int TICK_MILLIS = 500;

    private final ZooKeeperServer server;
    private final ServerCnxnFactory connections;

    /** A port of 0 is a free one. */
    public EmbeddedZooKeeper(Path directory, int port) throws IOException, InterruptedException {
        System.setProperty("zookeeper.preAllocSize", "1024");
        server = new ZooKeeperServer(directory.toFile(), directory.toFile(), TICK_MILLIS);
        connections = ServerCnxnFactory.createFactory(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
        connections.startup(server);
    }

    public int port() {
        return connections.getLocalPort();
    }

    public String address() {
        return "127.0.0.1:" + port();
    }

    @Override
    public void close() throws IOException {
        connections.shutdown();
        server.getTxnLogFactory().close();
    }
}
