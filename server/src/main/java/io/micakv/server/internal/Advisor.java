package io.micakv.server.internal;

import io.micakv.common.internal.ItemLimits;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.Host;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.ServerStats;
import io.micakv.server.internal.udp.UdpSockets;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs what is in force and what an operator should mend. Its thread follows the kernel's count of drops. */
final class Advisor implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.server");
    private static final long INTERVAL_SECONDS = 1;
    private static final int ENOUGH_BUFFER_BYTES = 2 << 20;

    private final Settings settings;
    private final Transport transport;
    private final UdpSockets sockets;
    private final ServerStats stats;
    private volatile long kernelDrops;

    Advisor(Settings settings, Transport transport, UdpSockets sockets, ServerStats stats) {
        this.settings = settings;
        this.transport = transport;
        this.stats = stats;
        this.sockets = sockets;
    }

    /** As the kernel said it up to a second ago. */
    long kernelDrops() {
        return kernelDrops;
    }

    void logStart(long pinnedWorkers, boolean hugePages) {
        UdpSocket socket = sockets.base.getFirst();
        LOG.info(
                "pinned workers: {} of {}; huge pages: {}; segmentation offload: {}; receive offload: {};"
                        + " socket buffers: {} KiB",
                pinnedWorkers,
                settings.workers(),
                hugePages ? "on" : "off",
                socket.hasGso() ? "on" : "off",
                socket.hasGro() ? "on" : "off",
                socket.receiveBufferBytes() >> 10);
        logSlowHost(socket);
        logRiskySettings();
    }

    private void logSlowHost(UdpSocket socket) {
        if (!Host.hugePagesEnabled() && transport != Transport.NIO) {
            LOG.warn("huge pages are off, which slows large tables; turn them on with:"
                    + " echo madvise > /sys/kernel/mm/transparent_hugepage/enabled");
        }
        if (settings.offload() && transport != Transport.NIO && !(socket.hasGso() && socket.hasGro())) {
            LOG.warn("the kernel refuses UDP offloads, so each datagram costs more; Linux 5.0 and later has them");
        }
        if (transport == Transport.NIO) {
            LOG.warn("epoll is not available; serving through NIO, which is several times slower");
            if (settings.bind().isAnyLocalAddress()) {
                LOG.warn("without epoll, replies may leave from another of this host's addresses; bind to one address");
            }
        }
        if (socket.receiveBufferBytes() < ENOUGH_BUFFER_BYTES) {
            LOG.warn(
                    "socket buffers are capped at {} bytes, so bursts may be dropped; raise them with:"
                            + " sysctl -w net.core.rmem_max={} net.core.wmem_max={}",
                    socket.receiveBufferBytes(),
                    UdpSocket.BUFFER_BYTES,
                    UdpSocket.BUFFER_BYTES);
        }
    }

    private void logRiskySettings() {
        if (!settings.cpus().isEmpty() && settings.workers() > settings.cpus().size()) {
            LOG.warn(
                    "{} workers share {} CPUs; one worker a CPU is faster",
                    settings.workers(),
                    settings.cpus().size());
        }
        if (stats.total(Counter.MAX_VALUE_BYTES) < ItemLimits.MAX_VALUE_BYTES) {
            LOG.warn("partitions this small take values of up to {} bytes only", stats.total(Counter.MAX_VALUE_BYTES));
        }
        if (settings.secret() == null && !settings.bind().isLoopbackAddress()) {
            LOG.warn(
                    "listening on {} without a secret: anyone who can reach it can read and change the data;"
                            + " use --secret-file",
                    settings.bind().getHostAddress());
        }
    }

    /** Ends when interrupted. */
    @Override
    public void run() {

        try {
            while (true) {
                TimeUnit.SECONDS.sleep(INTERVAL_SECONDS);
                kernelDrops = Math.max(kernelDrops, sockets.kernelDrops());
            }
        } catch (InterruptedException stopping) {
            Thread.currentThread().interrupt();
        }
    }
}
