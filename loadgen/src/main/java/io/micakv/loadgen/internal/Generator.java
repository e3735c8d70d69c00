package io.micakv.loadgen.internal;

import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.Driver.Result;
import io.micakv.loadgen.internal.driver.Expiry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One thread's operations: it starts them, times them, and checks each value that comes back. */
final class Generator implements Driver.Listener {
    /** Reading the clock costs a tenth of an operation, so at high rates one in this many is timed. */
    private static final int TIMED_ONE_IN = 16;

    private static final int MAX_OVERDUE_SAMPLES = 100_000;
    private static final int EXPIRY_STEPS = 64;
    private static final int DICE_BITS = 31;
    private static final long UNTIMED = Long.MIN_VALUE;

    /** From the controlling thread: hand the tally over, take a fresh one, and go on in a new phase or the same. */
    private record Order(@Nullable Phase phase, Tally fresh, CompletableFuture<Tally> reply) {}

    private static final class Slot {
        Operation operation = Operation.READ;
        long record;
        boolean reading;
        /** A write's own number. For a read, that of the oldest write that it may return. */
        int writeNumber;

        long startNanos = UNTIMED;
    }

    /** Whether the phase has started all its operations, and they have ended. */
    volatile boolean phaseDone;

    private final Plan plan;
    private final Driver driver;
    private final int index;
    private final Records records;
    private final SplittableRandom random;
    private final KeyChooser keys;
    private final AtomicLong nextInsert;
    private final long originNanos;
    private final Expiry[] expiries = new Expiry[EXPIRY_STEPS];
    private final Slot[] slots;
    private final int[] free;
    private final WriteHistory writes;
    private final byte[] found;
    /** An operation is the first whose bound lies above a random number of {@link #DICE_BITS}. */
    private final long readBound;

    private final long updateBound;
    private final long insertBound;

    private volatile @Nullable Order order;
    private Phase phase = Phase.IDLE;
    private Tally tally = new Tally();
    private int freeCount;
    private int timingMask;
    private long started;
    private long recordCount;
    private int lastWriteNumber;
    private long phaseStartNanos;
    private long tallyStartNanos;
    private long turnNanos;
    private boolean worked;
    private boolean workedLastTurn;

    /** {@code run} differs between threads, so that each judges the age of its own values only. */
    Generator(Plan plan, Driver driver, int index, int run, AtomicLong nextInsert, long originNanos) {
        this.plan = plan;
        this.driver = driver;
        this.index = index;
        this.nextInsert = nextInsert;
        this.originNanos = originNanos;
        records = new Records(plan.keyBytes, plan.minValueBytes, plan.maxValueBytes, run);
        random = new SplittableRandom(plan.seed * 1_000_003 + index);
        keys = new KeyChooser(plan, random);
        long ttlRange = plan.maxTtl.minus(plan.minTtl).toMillis();
        Arrays.setAll(expiries, i -> Expiry.after(plan.minTtl.toMillis() + ttlRange * i / (EXPIRY_STEPS - 1)));
        slots = Stream.generate(Slot::new).limit(plan.inFlight).toArray(Slot[]::new);
        free = IntStream.range(0, slots.length).toArray();
        freeCount = free.length;
        writes = new WriteHistory(slots.length, driver.keepsWriteOrder());
        found = new byte[plan.maxValueBytes];
        double total = plan.reads + plan.updates + plan.inserts + plan.readModifyWrites;
        readBound = (long) Math.scalb(plan.reads / total, DICE_BITS);
        updateBound = (long) Math.scalb((plan.reads + plan.updates) / total, DICE_BITS);
        insertBound = (long) Math.scalb((plan.reads + plan.updates + plan.inserts) / total, DICE_BITS);
        recordCount = plan.records;
    }

    /** Asks for the tally so far, and with a phase, begins that. */
    CompletableFuture<Tally> cut(@Nullable Phase next) {
        Order wanted = new Order(next, new Tally(), new CompletableFuture<>());
        order = wanted;
        return wanted.reply;
    }

    @Override
    @SuppressWarnings(
            "ThreadPriorityCheck") // With more threads than cores, one that only waits must let the others run.
    public boolean onTurn() {
        long nowNanos = System.nanoTime();
        // What the last turn started was sent after it, so this one is idle only if that one was too.
        if (!worked && !workedLastTurn) {
            tally.idleNanos += phaseDone ? 0 : nowNanos - turnNanos;
            Thread.yield();
        }
        workedLastTurn = worked;
        worked = false;
        turnNanos = nowNanos;
        keys.setTime(nowNanos - originNanos);
        Order wanted = order;
        if (wanted != null) {
            obey(wanted);
        }
        while (freeCount > 0
                && started < phase.operations()
                && (phase.intervalNanos() == 0 || intendedNanos() - nowNanos <= 0)) {
            start(free[--freeCount]);
        }
        if (!phaseDone && started == phase.operations() && freeCount == free.length) {
            tally.elapsedNanos = nowNanos - tallyStartNanos;
            phaseDone = true;
        }
        return true;
    }

    @Override
    public void onResult(int slotIndex, Result result, int valueLength) {
        worked = true;
        Slot slot = slots[slotIndex];
        boolean sound = slot.reading ? countRead(slot, result, valueLength) : countWrite(slot, slotIndex, result);
        if (sound && slot.reading && slot.operation == Operation.READ_MODIFY_WRITE) {
            write(slot, slotIndex);
            return;
        }
        if (sound) {
            tally.add(slot.operation);
        }
        if (slot.startNanos != UNTIMED) {
            tally.latencies(slot.operation).recordValue(Math.max(0, System.nanoTime() - slot.startNanos));
            slot.startNanos = UNTIMED;
        }
        if (phase.intervalNanos() == 0 && started < phase.operations()) {
            start(slotIndex);
        } else {
            free[freeCount++] = slotIndex;
        }
    }

    @Override
    public boolean isPaced() {
        return phase.intervalNanos() > 0;
    }

    @Override
    public byte[] valueBuffer() {
        return found;
    }

    private void obey(Order wanted) {
        order = null;
        Tally ended = tally;
        if (!phaseDone) {
            ended.elapsedNanos = turnNanos - tallyStartNanos;
        }
        if (wanted.phase != null && phase.intervalNanos() > 0) {
            chargeOverdue(ended);
        }
        tally = wanted.fresh;
        tallyStartNanos = turnNanos;
        if (wanted.phase != null) {
            phase = wanted.phase;
            phaseStartNanos = turnNanos;
            phaseDone = false;
            started = 0;
            boolean fast = phase.intervalNanos() == 0 ? slots.length >= 4 * TIMED_ONE_IN : phase.intervalNanos() < 1000;
            timingMask = fast && phase.operations() > 100_000 ? TIMED_ONE_IN - 1 : 0;
        }
        wanted.reply.complete(ended);
    }

    /** What is still due when an open loop ends has waited this long at least, and a stall then must not go unseen. */
    private void chargeOverdue(Tally ended) {
        for (Slot slot : slots) {
            if (slot.startNanos != UNTIMED) {
                ended.latencies(slot.operation).recordValue(Math.max(0, turnNanos - slot.startNanos));
                slot.startNanos = UNTIMED;
            }
        }
        long due = Math.min(phase.operations(), (long) ((turnNanos - phaseStartNanos) / phase.intervalNanos()));
        long weight = 1 + (due - started) / (timingMask + 1) / MAX_OVERDUE_SAMPLES;
        for (; started < due; started += weight * (timingMask + 1)) {
            ended.latencies(nextOperation()).recordValueWithCount(Math.max(0, turnNanos - intendedNanos()), weight);
        }
    }

    /** An open loop's operation is timed from here even if it starts late, so that a stall shows in full. */
    private long intendedNanos() {
        return phaseStartNanos + (long) (started * phase.intervalNanos());
    }

    private void start(int slotIndex) {
        worked = true;
        Slot slot = slots[slotIndex];
        slot.startNanos = (started & timingMask) != 0
                ? UNTIMED
                : phase.intervalNanos() == 0 ? System.nanoTime() : intendedNanos();
        if (phase.kind() == Phase.Kind.LOAD) {
            slot.operation = Operation.INSERT;
            slot.record = started * plan.threads + index;
        } else {
            slot.operation = nextOperation();
            slot.record = slot.operation == Operation.INSERT
                    ? nextInsert.getAndIncrement() % plan.distinctKeys()
                    : keys.next(recordCount);
        }
        started++;
        if (slot.operation == Operation.UPDATE || slot.operation == Operation.INSERT) {
            write(slot, slotIndex);
        } else {
            slot.reading = true;
            slot.writeNumber = writes.oldestReadable(slot.record);
            driver.get(records.key(slot.record), slotIndex);
        }
    }

    private Operation nextOperation() {
        int dice = random.nextInt() >>> 1;
        if (dice < readBound) {
            return Operation.READ;
        }
        if (dice < updateBound) {
            return Operation.UPDATE;
        }
        return dice < insertBound ? Operation.INSERT : Operation.READ_MODIFY_WRITE;
    }

    private void write(Slot slot, int slotIndex) {
        slot.reading = false;
        slot.writeNumber = ++lastWriteNumber;
        writes.begin(slot.record, slotIndex, slot.writeNumber);
        Expiry expiry = expiries[slot.writeNumber & (EXPIRY_STEPS - 1)];
        driver.put(records.key(slot.record), records.value(slot.record, slot.writeNumber), expiry, slotIndex);
    }

    private boolean countRead(Slot slot, Result result, int valueLength) {
        if (result == Result.NOT_FOUND) {
            tally.misses++;
            tally.readMisses += slot.operation == Operation.READ ? 1 : 0;
            return true;
        }
        if (result != Result.OK) {
            return countFailure(result);
        }
        long writeNumber = records.check(slot.record, found, valueLength);
        if (writeNumber == Records.WRONG
                || (writeNumber >= 0
                        && slot.writeNumber != WriteHistory.UNKNOWN
                        && (int) writeNumber - slot.writeNumber < 0)) {
            tally.wrongValues++;
            return false;
        }
        tally.hits++;
        return true;
    }

    private boolean countWrite(Slot slot, int slotIndex, Result result) {
        writes.end(slot.record, slotIndex, result == Result.OK);
        if (result != Result.OK) {
            return countFailure(result);
        }
        recordCount = Math.max(recordCount, slot.record + 1);
        return true;
    }

    private boolean countFailure(Result result) {
        if (phase.kind() == Phase.Kind.LOAD) {
            String cause = result == Result.TIMEOUT
                    ? "did not answer in time"
                    : "refused a record: it is out of space, the value is too large for it, or its disk or cluster is failing";
            throw new UncheckedIOException(new IOException("loading stopped, because the server " + cause));
        }
        if (result == Result.TIMEOUT) {
            tally.timeouts++;
        } else {
            tally.refusals++;
        }
        return false;
    }
}
