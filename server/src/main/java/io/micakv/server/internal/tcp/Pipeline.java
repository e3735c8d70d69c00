package io.micakv.server.internal.tcp;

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

    private final Codec<C> codec;
    private final Workers workers;
    private final @Nullable ClusterProxy<C> proxy;
    private final Partitions partitions;
    private final List<Dispatcher<C>> dispatchers;

    public Pipeline(Codec<C> codec, Workers workers, Partitions partitions, @Nullable Cluster cluster) {
        this.codec = codec;
        this.workers = workers;
        this.partitions = partitions;
        dispatchers = workers.stream()
                .map(worker -> new Dispatcher<>(worker, new BatchRunner<>(codec, worker, partitions, cluster)))
                .toList();
        proxy = cluster == null ? null : new ClusterProxy<>(codec, cluster);
    }

    @Override
    public ChannelInboundHandlerAdapter open(Worker home, Channel channel) {
        return new Connection<>(workers, dispatchers, proxy, codec, new Exchange<>(codec, partitions), home, channel);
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
            // The first command's worker goes first, so that it runs however large the others' replies are.
            IntStream.range(0, exchange.batch.count())
                    .mapToObj(i -> workers.ownerOf(exchange.batch.get(i).partition))
                    .distinct()
                    .forEachOrdered(worker -> workers.await(workers.call(
                            worker, () -> dispatchers.get(worker.index).runner.runForwarded(exchange))));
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
}
