package io.micakv.compat;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/** Runs one ZooKeeper server on a free loopback port until it is killed. The argument is its directory. */
final class LocalZooKeeper {
    /** A session lasts at most 20 ticks, and the nodes ask for a minute. */
    private static final int TICK_MILLIS = 3000;

    private LocalZooKeeper() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        System.setProperty("zookeeper.preAllocSize", "1024");
        System.setProperty("zookeeper.forceSync", "no");
        File directory = new File(arguments[0]);
        ServerCnxnFactory connections =
                ServerCnxnFactory.createFactory(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        connections.startup(new ZooKeeperServer(directory, directory, TICK_MILLIS));
        System.out.println("ready 127.0.0.1:" + connections.getLocalPort());
        connections.join();
    }
}
