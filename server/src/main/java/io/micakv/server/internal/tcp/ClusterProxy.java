package io.micakv.server.internal.tcp;

import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.spi.Cluster;
import java.io.IOException;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/**
 * Lets any node serve any key. It takes a batch off the workers, sends all its commands for one other node together,
 * and hands it back with their replies set aside. It runs on the cluster's threads, which may block. A write is never
 * sent twice: if its fate is unknown, its client is told so.
 */
final class ClusterProxy<C extends Command> {
    /** Longer than a failover. */
    private static final long PATIENCE_NANOS = 20_000_000_000L;

    private static final long RETRY_NANOS = 10_000_000;

    /** No further command joins a message whose values take this much. */
    private static final int TARGET_MESSAGE_BYTES = 1 << 20;

    private final Codec<C> codec;
    private final Cluster cluster;

    ClusterProxy(Codec<C> codec, Cluster cluster) {
        this.codec = codec;
        this.cluster = cluster;
    }

    /** Gets the batch's next command answered, or waits a little, and then runs {@code back} on any thread. */
    void forward(Exchange<C> exchange, Runnable back) {
        cluster.peers().execute(() -> {
            try {
                advance(exchange);
            } finally {
                back.run();
            }
        });
    }

    private void advance(Exchange<C> exchange) {
        C next = exchange.batch.get(exchange.next);
        if (next.flush) {
            flush(exchange, next.flushDelayMillis);
            return;
        }
        next.firstForwardedNanos = next.firstForwardedNanos == 0 ? System.nanoTime() : next.firstForwardedNanos;
        Member peer = cluster.peers().primaryOf(next.hash);
        if (cluster.roles().refusalOf(next.hash, false) == ReplyEntry.UNAVAILABLE
                || System.nanoTime() - next.firstForwardedNanos > PATIENCE_NANOS) {
            exchange.answerEarly(next, exchange.fail(next, Failure.UNAVAILABLE));
        } else if (peer != null) {
            send(exchange, peer, commandsFor(exchange, peer));
        }
        if (next.earlyAt < 0) {
            LockSupport.parkNanos(RETRY_NANOS);
        }
    }

    private void flush(Exchange<C> exchange, long delayMillis) {
        Batch<C> batch = exchange.batch;
        if (!cluster.peers().flush(delayMillis)) {
            batch.endOfFlush(exchange.next).flushFailure = Failure.UNCONFIRMED;
        }
        for (int i = exchange.next; batch.get(i).flush; i++) {
            exchange.answerEarly(batch.get(i), new byte[0]);
        }
    }

    /** Once it has passed a key's command over, it takes no later one of that key, wherever the key has moved since. */
    private List<Integer> commandsFor(Exchange<C> exchange, Member peer) {
        List<Integer> commands = new ArrayList<>();
        Set<Long> passedOver = new HashSet<>();
        int bytes = 0;
        for (int i = exchange.next;
                i < exchange.batch.count() && bytes < TARGET_MESSAGE_BYTES;
                i += 1 + exchange.batch.get(i).members) {
            C command = exchange.batch.get(i);
            if (i > exchange.next && (command.barrier || command.flush)) {
                break;
            }
            if (command.earlyAt >= 0 || command.partition == Command.NO_PARTITION || command.local) {
                continue;
            }
            if (i == exchange.next
                    || (exchange.early.length < Exchange.FULL_BYTES
                            && !passedOver.contains(command.hash)
                            && peer.equals(cluster.peers().primaryOf(command.hash)))) {
                commands.add(i);
                bytes += command.valueLength;
            } else {
                passedOver.add(command.hash);
            }
        }
        return commands;
    }

    private void send(Exchange<C> exchange, Member peer, List<Integer> indexes) {
        List<C> commands = indexes.stream().map(exchange.batch::get).toList();
        try {
            byte[] replies = cluster.peers().forward(peer, ForwardFormat.writeCommands(indexes, codec, exchange.batch));
            ForwardFormat.readReplies(replies, exchange, commands);
        } catch (IOException | OutOfMemoryError e) {
            // A read can be asked again, and so can anything that was not sent.
            commands.stream()
                    .filter(command ->
                            command.earlyAt < 0 && !command.isRepeatable() && !(e instanceof ConnectException))
                    .forEach(command -> exchange.answerEarly(command, exchange.fail(command, Failure.UNCONFIRMED)));
        }
    }
}
