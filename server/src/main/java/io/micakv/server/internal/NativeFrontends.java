package io.micakv.server.internal;

import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.frame.Boot;
import io.micakv.server.internal.frame.FrameRunner;
import io.micakv.server.internal.frame.FrameValidator;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.stats.Reports;
import io.micakv.server.internal.stream.StreamConnection;
import io.micakv.server.internal.stream.StreamFrontend;
import io.micakv.server.internal.udp.DatagramReplies;
import io.micakv.server.internal.udp.Mailbox;
import io.micakv.server.internal.udp.UdpFrontend;
import io.micakv.server.internal.udp.UdpSockets;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Assembles the native protocol for each worker: one frame runner, fed by UDP and by TCP. */
final class NativeFrontends implements ServerStartup.Frontends {
    private final Settings settings;
    private final Boot boot;
    private final Workers workers;
    private final Partitions partitions;
    private final UdpSockets sockets;
    private final Reports reports;
    private final @Nullable Cluster cluster;
    private final Mailbox[] mailboxes;
    private final StreamFrontend[] streams;

    NativeFrontends(
            Settings settings,
            Boot boot,
            Workers workers,
            Partitions partitions,
            UdpSockets sockets,
            Reports reports,
            @Nullable Cluster cluster) {
        this.settings = settings;
        this.boot = boot;
        this.workers = workers;
        this.partitions = partitions;
        this.sockets = sockets;
        this.reports = reports;
        this.cluster = cluster;
        mailboxes = workers.stream()
                .map(worker -> new Mailbox(worker, settings.maxDatagramBytes()))
                .toArray(Mailbox[]::new);
        streams = new StreamFrontend[workers.count()];
    }

    /** What a client learns from its hello. Call once the workers are pinned and the partitions are open. */
    Directory directory(long seed) {
        boolean awaitsCommits = cluster != null || (settings.dataDirectory() != null && settings.sync());
        return new Directory(
                seed,
                0,
                partitions.maxValueBytes(),
                settings.maxDatagramBytes(),
                settings.access(),
                cluster != null,
                ports(sockets.ofPartitions),
                ports(sockets.shared),
                workers.count(),
                Directory.PACKED_STREAMS | (awaitsCommits ? Directory.AWAITS_COMMITS : 0));
    }

    @Override
    public Worker.Frontend open(Worker worker, Directory directory) {
        boolean logged = settings.dataDirectory() != null || cluster != null;
        FrameValidator validator = new FrameValidator(settings, boot, worker, directory);
        DatagramReplies replies = new DatagramReplies(worker, boot.id, settings.maxDatagramBytes(), logged);
        FrameRunner runner =
                new FrameRunner(worker, partitions, cluster, reports, settings.access(), validator, replies);
        streams[worker.index] = new StreamFrontend(worker, boot.id, validator, runner);
        return new UdpFrontend(
                worker,
                sockets.ofWorker(worker.index),
                partition -> mailboxes[partitions.ownerOf(partition)],
                validator,
                runner,
                replies);
    }

    /** Call once every worker serves. */
    ChannelInboundHandlerAdapter openStream(Worker worker, Channel channel) {
        return new StreamConnection(workers, streams, worker, channel);
    }

    private List<Directory.Port> ports(List<UdpSocket> bound) {
        return IntStream.range(0, bound.size())
                .mapToObj(i -> new Directory.Port(
                        bound.get(i).port(), workers.ownerOf(i).numaNode()))
                .toList();
    }
}
