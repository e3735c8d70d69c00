package io.micakv.cli.internal;

import io.micakv.client.MicaException;
import io.micakv.cluster.internal.ClusterNode;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.http.internal.HttpFrontend;
import io.micakv.server.internal.Server;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.Platform;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A server as the whole process: it starts, says that it is ready, and ends the process with the right status. */
final class Daemon {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.server");

    /** Until the server has started there is nothing to save. */
    private volatile Runnable close = () -> {};

    private Daemon() {}

    /** Returns only if the start fails, by throwing. */
    static void run(Settings settings, @Nullable ClusterOptions cluster, @Nullable Integer httpPort)
            throws IOException, InterruptedException {
        Daemon daemon = new Daemon();
        Thread onSignal = new Thread(() -> daemon.stop(Main.OK), "mica-stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        try {
            daemon.serve(settings, cluster, httpPort);
        } catch (IOException | RuntimeException | Error e) {
            // The hook would turn the failure's status into 0.
            Runtime.getRuntime().removeShutdownHook(onSignal);
            daemon.close.run();
            throw e;
        }
    }

    private void serve(Settings settings, @Nullable ClusterOptions cluster, @Nullable Integer httpPort)
            throws IOException, InterruptedException {
        HttpFrontend http = httpPort == null ? null : new HttpFrontend(settings, httpPort, Units::duration);
        ClusterNode member = cluster == null ? null : ClusterNode.start(settings, cluster);
        Server node = member == null ? Server.start(settings, Platform.real()) : member.node();
        close = member == null ? node::close : member::close;
        StringBuilder ready = new StringBuilder("ready " + hostAndPort(node.address()) + " " + settings);
        if (cluster != null) {
            ready.append(" node=").append(cluster.name());
        }
        if (http != null) {
            try {
                http.serve(node);
            } catch (MicaException e) {
                throw new IOException("the HTTP port cannot reach its own server: " + e.getMessage(), e);
            }
            ready.append(" http=").append(hostAndPort(http.address()));
        }
        node.redisAddress().ifPresent(address -> ready.append(" redis=").append(hostAndPort(address)));
        node.memcachedAddress().ifPresent(address -> ready.append(" memcached=").append(hostAndPort(address)));
        System.out.println(ready);
        try {
            node.awaitStop();
            stop(Main.OK);
        } catch (IOException e) {
            LOG.error("stopping", e);
            stop(Main.fail(Main.FAILED, String.valueOf(e.getMessage())));
        }
    }

    /** Halting is the only way to end with 0 after a signal. */
    private synchronized void stop(int status) {
        try {
            close.run();
        } catch (UncheckedIOException e) {
            Runtime.getRuntime().halt(Main.fail(Main.FAILED, String.valueOf(e.getMessage())));
        }
        LOG.info("stopped");
        Runtime.getRuntime().halt(status);
    }

    private static String hostAndPort(InetSocketAddress address) {
        String host = address.getAddress().getHostAddress();
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
    }
}
