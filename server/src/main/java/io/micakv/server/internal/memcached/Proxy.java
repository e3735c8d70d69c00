package io.micakv.server.internal.memcached;

import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.Cluster;
import io.micakv.server.internal.Debt;
import io.micakv.server.internal.Shared;
import java.io.IOException;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Lets any node's memcached port serve any key. It takes a batch off the workers, sends all its commands for one other
 * node together, and hands it back with their replies set aside.
 */
final class Proxy {
    /** Longer than a failover. */
    private static final long PATIENCE_NANOS = 20_000_000_000L;

    private static final long RETRY_NANOS = 10_000_000;
    private static final long POLL_NANOS = 50_000;
    private static final int MAX_PARCEL_BYTES = 1 << 20;

    private final TextDoor door;
    private final Shared shared;
    private final Cluster cluster;

    Proxy(TextDoor door, Cluster cluster) {
        this.door = door;
        this.cluster = cluster;
        shared = door.shared;
    }

    /** Gets the batch's next command answered, or waits a little, and then runs {@code back} on any thread. */
    void forward(Batch batch, Runnable back) {
        cluster.peers().execute(() -> {
            try {
                advance(batch);
            } finally {
                back.run();
            }
        });
    }

    /** Runs those of another node's commands whose keys are here. It blocks, so it is not for a worker. */
    byte[] runForPeer(byte[] parcel) throws IOException {
        Batch batch = new Batch(shared.keyHash, shared.partitions.length);
        try {
            Parcel.unpack(parcel, batch);
            // The first command's worker goes first, so that it runs however large the others' replies are.
            IntStream.range(0, batch.count)
                    .mapToObj(i -> shared.workers[shared.settings.ownerOf(batch.get(i).partition)])
                    .distinct()
                    .forEachOrdered(worker -> shared.await(
                            shared.call(worker, () -> door.runnerOf(worker).runForPeer(batch))));
            while (batch.debt.state() == Debt.State.OPEN && !shared.stop.isDone()) {
                LockSupport.parkNanos(POLL_NANOS);
            }
            if (batch.debt.state() != Debt.State.PAID) {
                throw new IOException("the writes could not be confirmed");
            }
            return Parcel.packReplies(batch);
        } finally {
            if (!shared.stop.isDone()) {
                batch.release();
            }
        }
    }

    private void advance(Batch batch) {
        Command next = batch.get(batch.next);
        if (next.kind == Command.Kind.FLUSH) {
            flush(batch, next);
            return;
        }
        next.firstForwardedNanos = next.firstForwardedNanos == 0 ? System.nanoTime() : next.firstForwardedNanos;
        Member peer = cluster.peers().primaryOf(next.hash);
        if (cluster.roles().refusalOf(next.hash, false) == ReplyEntry.UNAVAILABLE
                || System.nanoTime() - next.firstForwardedNanos > PATIENCE_NANOS) {
            batch.fail(next, Lines.UNAVAILABLE);
        } else if (peer != null) {
            exchange(batch, peer, commandsFor(batch, peer));
        }
        if (next.earlyAt < 0) {
            LockSupport.parkNanos(RETRY_NANOS);
        }
    }

    private void flush(Batch batch, Command first) {
        long unixSeconds = first.exptime > KeyAccess.MAX_RELATIVE_SECONDS ? System.currentTimeMillis() / 1000 : 0;
        if (!cluster.peers().flush(TimeUnit.SECONDS.toMillis(first.exptime - unixSeconds))) {
            batch.refuseFlush(batch.next, Lines.UNCONFIRMED);
        }
        for (int i = 0; i < shared.partitions.length; i++) {
            batch.answerEarly(batch.get(batch.next + i), Lines.NOTHING);
        }
    }

    /** Once it has passed a key's command over, it takes no later one of that key, wherever the key has moved since. */
    private List<Command> commandsFor(Batch batch, Member peer) {
        List<Command> commands = new ArrayList<>();
        Set<Long> passedOver = new HashSet<>();
        int bytes = 0;
        for (int i = batch.next; i < batch.count && !batch.get(i).isBarrier(true) && bytes < MAX_PARCEL_BYTES; i++) {
            Command command = batch.get(i);
            if (command.earlyAt >= 0 || command.partition == Command.NO_PARTITION) {
                continue;
            }
            if (i == batch.next
                    || (batch.early.length < Batch.FULL_BYTES
                            && !passedOver.contains(command.hash)
                            && peer.equals(cluster.peers().primaryOf(command.hash)))) {
                commands.add(command);
                bytes += command.valueLength;
            } else {
                passedOver.add(command.hash);
            }
        }
        return commands;
    }

    private void exchange(Batch batch, Member peer, List<Command> commands) {
        try {
            Parcel.unpackReplies(cluster.peers().forward(peer, Parcel.pack(batch, commands)), batch, commands);
        } catch (IOException | OutOfMemoryError e) {
            // A read can be asked again, and so can anything that was not sent.
            commands.stream()
                    .filter(command -> command.earlyAt < 0 && !command.onlyReads() && !(e instanceof ConnectException))
                    .forEach(command -> batch.fail(command, Lines.UNCONFIRMED));
        }
    }
}
