package io.micakv.server.internal.tcp;

import io.micakv.journal.internal.GroupMarks;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Carries one codec. A connection's home worker decodes a batch, the owners of its keys run it, its replies wait at the
 * commit barrier, and the home worker sends them in order. In a cluster, commands for other nodes are forwarded.
 *
 * <p>This is what all connections of the codec have in common, and it does not change. Any thread may use it.
 */
public final class Pipeline<C extends Command> implements Listeners.Protocol {
    private static final long POLL_NANOS = 50_000;

    /** What every pipeline of a server works on. */
    public record Parts(
            Workers workers,
            Partitions partitions,
            @Nullable Cluster cluster,
            GroupMarks groups,
            long bootId) {}

    final Codec<C> codec;
    final Workers workers;
    final @Nullable ClusterProxy<C> proxy;
    final List<Dispatcher<C>> dispatchers;

    /** What is left for the connections' {@link Allowance}s. */
    final AtomicLong sharedBytes = new AtomicLong(Allowance.SHARED_BYTES);

    private final Partitions partitions;

    public Pipeline(Codec<C> codec, Parts parts) {
        this.codec = codec;
        workers = parts.workers;
        partitions = parts.partitions;
        Cluster cluster = parts.cluster;
        dispatchers = workers.stream()
                .map(worker -> new Dispatcher<>(worker, new BatchRunner<>(codec, worker, parts)))
                .toList();
        proxy = cluster == null ? null : new ClusterProxy<>(codec, cluster);
    }

    @Override
    public ChannelInboundHandlerAdapter open(Worker home, Channel channel) {
        return new Connection<>(this, new Exchange<>(codec, partitions), home, channel);
    }

    @Override
    public byte[] refusal() {
        return codec.replyTo(Failure.TOO_MANY_CONNECTIONS);
    }

    /** Runs those of another node's commands whose keys are here. It blocks, so it is not for a worker. */
    public byte[] runForwarded(byte[] commands) throws IOException {
        Exchange<C> exchange = new Exchange<>(codec, partitions);
        try {
            ForwardFormat.readCommands(commands, codec, exchange.batch);
            runOnWorkers(exchange);
            while (exchange.barrier.state() == CommitBarrier.State.PENDING && !workers.stop.isDone()) {
                LockSupport.parkNanos(POLL_NANOS);
            }
            if (exchange.barrier.state() != CommitBarrier.State.COMMITTED) {
                throw new IOException("the writes could not be confirmed");
            }
            return ForwardFormat.writeReplies(exchange);
        } finally {
            if (!workers.stop.isDone()) {
                exchange.release();
            }
        }
    }

    private void runOnWorkers(Exchange<C> exchange) {
        List<C> commands = IntStream.range(0, exchange.batch.count())
                .mapToObj(exchange.batch::get)
                .filter(command -> command.partition != Command.NO_PARTITION)
                .toList();
        if (partitions.settings.access() != Directory.EREW
                && commands.stream().anyMatch(command -> command.members > 0)) {
            CompletableFuture<Boolean> done = new CompletableFuture<>();
            exchange.needsAllWorkers = true;
            workers.rendezvous.post(worker -> workers.runGuarded(
                    () -> dispatchers.get(worker.index).runner.runForwarded(exchange), done));
            workers.await(done);
            return;
        }
        // The first command's worker goes first, so that it runs however large the others' replies are.
        commands.stream()
                .map(command -> workers.ownerOf(command.partition))
                .distinct()
                .forEachOrdered(worker -> workers.await(workers.call(
                        worker, () -> dispatchers.get(worker.index).runner.runForwarded(exchange))));
    }
}
