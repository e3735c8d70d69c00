package io.micakv.server.internal;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.net.UdpSocket;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs what is in force and what an operator should mend. It has a thread of its own, since logging can block. */
final class Advisor implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.server");
    private static final long INTERVAL_SECONDS = 1;
    private static final int ENOUGH_BUFFER_BYTES = 2 << 20;

    private final Shared shared;
    private final Sockets sockets;

    Advisor(Shared shared, Sockets sockets) {
        this.shared = shared;
        this.sockets = sockets;
    }

    void logStart() {
        UdpSocket socket = sockets.base.getFirst();
        Settings settings = shared.settings;
        LOG.info(
                "pinned workers: {} of {}; huge pages: {}; segmentation offload: {}; receive offload: {};"
                        + " socket buffers: {} KiB",
                Arrays.stream(shared.workers).filter(Worker::isPinned).count(),
                settings.workers(),
                shared.tables.hasHugePages() ? "on" : "off",
                socket.sendsTrains() ? "on" : "off",
                socket.receivesTrains() ? "on" : "off",
                socket.receiveBufferBytes() >> 10);
        logSlowHost(socket);
        logRiskySettings();
    }

    private void logSlowHost(UdpSocket socket) {
        Settings settings = shared.settings;
        if (!Host.hugePagesEnabled() && shared.platform.transport() != Transport.NIO) {
            LOG.warn("huge pages are off, which slows large tables; turn them on with:"
                    + " echo madvise > /sys/kernel/mm/transparent_hugepage/enabled");
        }
        if (settings.offload()
                && shared.platform.transport() != Transport.NIO
                && !(socket.sendsTrains() && socket.receivesTrains())) {
            LOG.warn("the kernel refuses UDP offloads, so each datagram costs more; Linux 5.0 and later has them");
        }
        if (shared.platform.transport() == Transport.NIO) {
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
        Settings settings = shared.settings;
        if (!settings.cpus().isEmpty() && settings.workers() > settings.cpus().size()) {
            LOG.warn(
                    "{} workers share {} CPUs; one worker a CPU is faster",
                    settings.workers(),
                    settings.cpus().size());
        }
        if (shared.maxValueBytes() < ItemLimits.MAX_VALUE_BYTES) {
            LOG.warn("partitions this small take values of up to {} bytes only", shared.maxValueBytes());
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
        boolean advised = false;
        try {
            while (true) {
                String warning = shared.warnings.poll(INTERVAL_SECONDS, TimeUnit.SECONDS);
                shared.kernelDrops = Math.max(shared.kernelDrops, sockets.kernelDrops());
                if (warning == null && !advised) {
                    warning = indexAdvice();
                    advised = warning != null;
                }
                if (warning != null) {
                    LOG.warn(warning);
                }
            }
        } catch (InterruptedException stopping) {
            Thread.currentThread().interrupt();
        }
    }

    @Nullable
    String indexAdvice() {
        long items = shared.total(Counter.ITEMS);
        long byIndex = shared.total(Counter.INDEX_EVICTIONS);
        long byLog = shared.total(Counter.LOG_EVICTIONS);
        long itemBytes = shared.total(Counter.ITEM_BYTES) / Math.max(1, items) - ItemLayout.HEADER_BYTES;
        if (shared.settings.engine() != Tables.Kind.MICA
                || items == 0
                || byIndex <= (items + byLog) / 10
                || itemBytes >= shared.settings.itemBytes()) {
            return null;
        }
        return "the index is too small for these items: it evicted %d, and the log %d; restart with --item-size %d"
                .formatted(byIndex, byLog, itemBytes);
    }
}
