package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.ChangeFeed;
import io.micakv.server.internal.Counter;
import io.micakv.server.internal.Counters;
import io.micakv.server.internal.Partition;
import io.micakv.server.internal.Shared;
import io.micakv.server.internal.Worker;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One worker's hold on the partition and key of the command that it is running. */
final class KeyAccess {
    /** Beyond this an exptime is a Unix time. */
    static final long MAX_RELATIVE_SECONDS = TimeUnit.DAYS.toSeconds(30);

    private static final long MAX_AHEAD_SECONDS = TimeUnit.DAYS.toSeconds(20 * 365);

    final Item found = new Item();
    final Write write = new Write();
    final Counters<TextCounter> counters = new Counters<>(TextCounter.class);
    long nowMillis;

    /** Whether a write of the selected command could not be logged. */
    boolean refused;

    private boolean wrote;
    private boolean unheard;

    private final Shared shared;
    private final Worker worker;
    private @Nullable Partition entered;

    KeyAccess(Shared shared, Worker worker) {
        this.shared = shared;
        this.worker = worker;
    }

    void readClock() {
        // Never 0, which as an expiry would mean never.
        nowMillis = Math.max(1, shared.uptimeMicros() / 1000);
    }

    Partition enter(int index) {
        Partition partition = shared.partitions[index];
        if (!partition.equals(entered)) {
            leave();
            partition.enter(nowMillis);
            entered = partition;
        }
        return partition;
    }

    void leave() {
        if (entered != null) {
            entered.leave();
            entered = null;
        }
    }

    void select(Command command, Batch batch) {
        enter(command.partition);
        unheard = batch.unheard;
        refused = false;
        wrote = false;
        Key key = write.key;
        boolean decoded = command.decodedLength > 0;
        key.memory = decoded ? batch.decodedKeys.memory : batch.input.memory;
        key.offset = decoded ? command.decodedAt : command.keyAt;
        key.length = decoded ? command.decodedLength : command.keyLength;
        key.hash = command.hash;
        key.hint = command.hint;
    }

    /** Counts a command that was picked from this many. */
    void sampleOnce(Command command, Batch batch, int count) {
        if (command.kind != Command.Kind.FLUSH && !command.stagedBefore) {
            select(command, batch);
            worker.hotKeys.sample(write.key.hash, write.key.memory, write.key.offset, write.key.length, count);
        }
    }

    /** A client's read: counted, and unless {@code unnoticed} a use of the item. */
    boolean read(boolean unnoticed) {
        boolean hit = unnoticed ? peek() : partition().table.get(write.key, nowMillis, found);
        worker.counters.increment(hit ? Counter.HITS : Counter.MISSES);
        return hit;
    }

    boolean peek() {
        return partition().table.peek(write.key, nowMillis, found);
    }

    /** Writes the value that was found, and the end of its line. */
    void putValue(TextBuffer out) {
        out.put(found.memory, found.valueOffset, unheard ? 0 : found.valueLength)
                .endLine();
    }

    void setValue(MemorySegment memory, int at, int length, int flags, long expiresAtMillis) {
        write.item.memory = memory;
        write.item.valueOffset = at;
        write.item.valueLength = length;
        write.item.flags = flags;
        write.item.expiresAtMillis = expiresAtMillis;
        write.item.state = 0;
    }

    /** A client's write. */
    Outcome apply(Op op, long operand) {
        Outcome outcome = applyUncounted(op, operand);
        worker.counters.increment(Counter.ofWrite(outcome));
        TextCounter.countWrite(counters, op, outcome);
        return outcome;
    }

    Outcome applyUncounted(Op op, long operand) {
        write.op = op;
        write.operand = operand;
        Outcome outcome = partition().operations.apply(write, nowMillis, worker.scratch);
        refused |= outcome == Outcome.STORAGE_FAILED;
        wrote |= outcome == Outcome.OK && op != Op.ANNOTATE;
        return outcome;
    }

    /** Makes the batch's output wait for the last change to a key. */
    void charge(long hash, Batch batch) {
        ChangeFeed feed = partition().feed;
        if (feed != null) {
            feed.charge(hash, batch.debt);
        }
    }

    /** Adds to the state of the item that was found. */
    void annotate(int state) {
        if ((found.state & state) != state) {
            applyUncounted(Op.ANNOTATE, state);
        }
    }

    void setExpiry(long expiresAtMillis) {
        ChangeFeed feed = partition().feed;
        if (wrote && feed != null) {
            feed.followUp();
        }
        write.item.expiresAtMillis = expiresAtMillis;
        applyUncounted(Op.TOUCH, 0);
    }

    long expiryOf(long exptime) {
        if (exptime <= MAX_RELATIVE_SECONDS) {
            return exptime == 0 ? Item.NEVER : nowMillis + Math.max(0, exptime) * 1000;
        }
        long unixMillis = System.currentTimeMillis();
        return nowMillis + Math.max(0, Math.min(exptime, unixMillis / 1000 + MAX_AHEAD_SECONDS) * 1000 - unixMillis);
    }

    long lastVersion() {
        return partition().operations.lastVersion();
    }

    long secondsSinceWrite() {
        return Math.max(0, nowMillis - partition().operations.writtenAtMillis(found.version)) / 1000;
    }

    /** The seconds left, rounded up, or -1. */
    void putTtl(TextBuffer out, long expiresAtMillis) {
        if (expiresAtMillis == Item.NEVER) {
            out.put('-').put('1');
        } else {
            out.putUnsigned(Math.ceilDiv(expiresAtMillis - nowMillis, 1000));
        }
    }

    private Partition partition() {
        return Objects.requireNonNull(entered);
    }
}
