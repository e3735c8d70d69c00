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
import org.jspecify.annotations.Nullable;

/** One thread's operations: it starts them, times them, and checks each value that comes back. */
final class Generator implements Driver.Listener {
    /** Reading the clock costs a tenth of an operation, so at high rates one in this many is timed. */
    private static final int TIMED_ONE_IN = 16;

    /** A closed loop times fewer still, as long as it has this many timed operations under way. */
    private static final int TIMED_IN_FLIGHT = 16;

    private static final int MAX_TIMED_ONE_IN = 128;
    private static final int MAX_OVERDUE_SAMPLES = 100_000;
    private static final int EXPIRY_STEPS = 64;
    private static final int DICE_BITS = 31;

    /** From the controlling thread: hand the tally over, take a fresh one, and go on in a new phase or the same. */
    private record Order(@Nullable Phase phase, Tally fresh, CompletableFuture<Tally> reply) {}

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
    private final Slots slots;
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
        slots = new Slots(plan.inFlight);
        free = IntStream.range(0, plan.inFlight).toArray();
        freeCount = free.length;
        writes = new WriteHistory(plan.inFlight, driver.keepsWriteOrder());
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
    public void onResult(int slot, Result result, int valueLength) {
        worked = true;
        if (slots.isPlainRead(slot)) {
            if (countRead(slot, result, valueLength)) {
                tally.add(Operation.READ);
            }
        } else if (!advance(slot, result, valueLength)) {
            return;
        }
        if (phase.intervalNanos() == 0 && started < phase.operations()) {
            start(slot);
        } else {
            free[freeCount++] = slot;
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
            boolean fast =
                    phase.intervalNanos() == 0 ? plan.inFlight >= 4 * TIMED_ONE_IN : phase.intervalNanos() < 1000;
            int oneIn =
                    Math.clamp(Integer.highestOneBit(plan.inFlight) / TIMED_IN_FLIGHT, TIMED_ONE_IN, MAX_TIMED_ONE_IN);
            timingMask =
                    fast && phase.operations() > 100_000 ? (phase.intervalNanos() == 0 ? oneIn : TIMED_ONE_IN) - 1 : 0;
        }
        wanted.reply.complete(ended);
    }

    /** What is still due when an open loop ends has waited this long at least, and a stall then must not go unseen. */
    private void chargeOverdue(Tally ended) {
        for (int slot = 0; slot < plan.inFlight; slot++) {
            if (slots.isTimed(slot)) {
                ended.latencies(slots.operation(slot)).recordValue(slots.endTiming(slot, turnNanos));
            }
        }
        long due = Math.min(phase.operations(), (long) ((turnNanos - phaseStartNanos) / phase.intervalNanos()));
        long weight = 1 + (due - started) / (timingMask + 1) / MAX_OVERDUE_SAMPLES;
        for (; started < due; started += weight * (timingMask + 1)) {
            ended.latencies(operationOf(random.nextLong()))
                    .recordValueWithCount(Math.max(0, turnNanos - intendedNanos()), weight);
        }
    }

    /** An open loop's operation is timed from here even if it starts late, so that a stall shows in full. */
    private long intendedNanos() {
        return phaseStartNanos + (long) (started * phase.intervalNanos());
    }

    /** Counts a result, and returns false if its operation goes on with a write. */
    private boolean advance(int slot, Result result, int valueLength) {
        Operation operation = slots.operation(slot);
        boolean reading = slots.isReading(slot);
        boolean sound = reading ? countRead(slot, result, valueLength) : countWrite(slot, result);
        if (sound && reading && operation == Operation.READ_MODIFY_WRITE) {
            write(slot, slots.record(slot));
            return false;
        }
        if (sound) {
            tally.add(operation);
        }
        if (slots.isTimed(slot)) {
            tally.latencies(operation).recordValue(slots.endTiming(slot, System.nanoTime()));
        }
        return true;
    }

    private void start(int slot) {
        worked = true;
        Operation operation = Operation.INSERT;
        long record;
        if (phase.kind() == Phase.Kind.LOAD) {
            record = started * plan.threads + index;
        } else {
            long bits = random.nextLong();
            operation = operationOf(bits);
            record = operation == Operation.INSERT
                    ? nextInsert.getAndIncrement() % plan.distinctKeys()
                    : keys.next(recordCount, bits);
        }
        slots.begin(slot, operation);
        if ((started & timingMask) == 0) {
            slots.startTiming(slot, phase.intervalNanos() == 0 ? System.nanoTime() : intendedNanos());
        }
        started++;
        if (operation == Operation.UPDATE || operation == Operation.INSERT) {
            write(slot, record);
        } else {
            slots.setRead(slot, record, writes.oldestReadable(record));
            driver.get(records.key(record), slot);
        }
    }

    /** Takes the low half of a random number. The high half chooses the record. */
    private Operation operationOf(long bits) {
        int dice = (int) bits >>> 1;
        if (dice < readBound) {
            return Operation.READ;
        }
        if (dice < updateBound) {
            return Operation.UPDATE;
        }
        return dice < insertBound ? Operation.INSERT : Operation.READ_MODIFY_WRITE;
    }

    private void write(int slot, long record) {
        int writeNumber = ++lastWriteNumber;
        slots.setWrite(slot, record);
        writes.begin(record, slot, writeNumber);
        Expiry expiry = expiries[writeNumber & (EXPIRY_STEPS - 1)];
        driver.put(records.key(record), records.value(record, writeNumber), expiry, slot);
    }

    private boolean countRead(int slot, Result result, int valueLength) {
        if (result == Result.NOT_FOUND) {
            tally.misses++;
            tally.readMisses += slots.operation(slot) == Operation.READ ? 1 : 0;
            return true;
        }
        if (result != Result.OK) {
            return countFailure(result);
        }
        long writeNumber = records.check(slots.record(slot), found, valueLength);
        if (writeNumber == Records.WRONG
                || (writeNumber >= 0
                        && slots.oldestWrite(slot) != WriteHistory.UNKNOWN
                        && (int) writeNumber - slots.oldestWrite(slot) < 0)) {
            tally.wrongValues++;
            return false;
        }
        tally.hits++;
        return true;
    }

    private boolean countWrite(int slot, Result result) {
        writes.end(slots.record(slot), slot, result == Result.OK);
        if (result != Result.OK) {
            return countFailure(result);
        }
        recordCount = Math.max(recordCount, slots.record(slot) + 1);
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
