package io.micakv.loadgen.internal;

import io.micakv.client.Callback;
import io.micakv.client.CallbackClient;
import io.micakv.client.ItemOptions;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Loads the records, warms up and measures, through the client's public callback form. It is a closed loop: each reply
 * starts the next operation, on the client's I/O thread.
 */
public final class LoadRun implements Callback {
    /** Stale reads are looked for among the first records only, to keep a cache miss out of each operation. */
    private static final int AGE_CHECKED_RECORDS = 1 << 16;
    /** Reading the clock costs a tenth of an operation, so a deep window times one in this many. */
    private static final int TIMED_ONE_IN = 16;

    private static final long START = -1;
    private static final long UNTIMED = Long.MIN_VALUE;

    /** One of the operations under way. */
    private static final class Slot {
        long record;
        boolean read;
        /** A write's own number. For a read, that of the record's last acknowledged write. */
        int writeNumber;

        long startNanos;
    }

    private final CallbackClient client;
    private final Plan plan;
    private final Records records;
    private final SplittableRandom random;
    private final Slot[] slots;
    private final int[] acknowledged = new int[AGE_CHECKED_RECORDS];
    private final byte[] found;
    private final int timingMask;
    private final CompletableFuture<Boolean> loaded = new CompletableFuture<>();
    private final CompletableFuture<Boolean> finished = new CompletableFuture<>();
    private final Tally unmeasured = new Tally();
    private final Tally measured = new Tally();

    private volatile Tally current = unmeasured;
    private volatile boolean stopping;

    private long recordsSent;
    private long recordsStored;
    private int lastWriteNumber;
    private int started;
    private int idleSlots;

    public LoadRun(CallbackClient client, Plan plan) {
        this.client = client;
        this.plan = plan;
        records = new Records(
                plan.keyBytes(), plan.valueBytes(), ThreadLocalRandom.current().nextInt());
        random = new SplittableRandom(plan.seed());
        slots = new Slot[plan.inFlight()];
        Arrays.setAll(slots, _ -> new Slot());
        found = new byte[plan.valueBytes()];
        timingMask = plan.inFlight() >= 4 * TIMED_ONE_IN ? TIMED_ONE_IN - 1 : 0;
    }

    /** Runs once, or throws if the records cannot be loaded. Failures outside the measured time count too. */
    public Tally run() throws IOException, InterruptedException {
        try {
            client.get(records.key(0), this, START);
            loaded.get();
            Thread.sleep(plan.warmUp());
            long startNanos = System.nanoTime();
            current = measured;
            Thread.sleep(plan.duration());
            current = unmeasured;
            measured.elapsedNanos = System.nanoTime() - startNanos;
            stopping = true;
            finished.get();
        } catch (ExecutionException e) {
            throw new IOException(Objects.requireNonNull(e.getCause()).getMessage(), e);
        } finally {
            stopping = true;
        }
        measured.wrongValues += unmeasured.wrongValues;
        measured.refusals += unmeasured.refusals;
        measured.timeouts += unmeasured.timeouts;
        return measured;
    }

    @Override
    public void onReply(long context, Reply reply) {
        try {
            if (context == START) {
                for (int i = 0; i < slots.length; i++) {
                    startNext(i);
                }
            } else if (recordsStored < plan.records()) {
                onLoaded((int) context, reply.status());
            } else {
                count(slots[(int) context], reply);
                startNext((int) context);
            }
        } catch (RuntimeException e) {
            stopping = true;
            loaded.completeExceptionally(e);
            finished.completeExceptionally(e);
        }
    }

    private void onLoaded(int index, Status status) {
        if (status != Status.OK) {
            throw new IllegalStateException("loading stopped after %d records: %s".formatted(recordsStored, status));
        }
        if (++recordsStored < plan.records()) {
            startNext(index);
            return;
        }
        idleSlots = 0;
        loaded.complete(true);
        for (int i = 0; i < slots.length; i++) {
            startNext(i);
        }
    }

    private void startNext(int index) {
        boolean loading = recordsStored < plan.records();
        if (stopping || (loading && recordsSent == plan.records())) {
            if (++idleSlots == slots.length) {
                finished.complete(true);
            }
            return;
        }
        Slot slot = slots[index];
        slot.record = loading ? recordsSent++ : plan.keys().next(random);
        slot.read = !loading && random.nextDouble() < plan.readShare();
        slot.startNanos = (++started & timingMask) == 0 ? System.nanoTime() : UNTIMED;
        if (slot.read) {
            slot.writeNumber = slot.record < AGE_CHECKED_RECORDS ? acknowledged[(int) slot.record] : 0;
            client.get(records.key(slot.record), this, index);
        } else {
            slot.writeNumber = loading ? 0 : ++lastWriteNumber;
            client.put(
                    records.key(slot.record),
                    records.value(slot.record, slot.writeNumber),
                    ItemOptions.NONE,
                    this,
                    index);
        }
    }

    private void count(Slot slot, Reply reply) {
        Status status = reply.status();
        Tally tally = current;
        if (slot.startNanos != UNTIMED) {
            tally.latencies.recordValue(System.nanoTime() - slot.startNanos);
        }
        if (status == Status.OK && slot.read) {
            if (isRight(slot, reply)) {
                tally.hits++;
            } else {
                tally.wrongValues++;
            }
        } else if (status == Status.OK) {
            tally.writes++;
            if (slot.record < AGE_CHECKED_RECORDS) {
                acknowledged[(int) slot.record] = slot.writeNumber;
            }
        } else if (status == Status.NOT_FOUND) {
            tally.misses++;
        } else if (status == Status.TIMEOUT || status == Status.OUTCOME_UNKNOWN) {
            tally.timeouts++;
        } else {
            tally.refusals++;
        }
    }

    private boolean isRight(Slot slot, Reply reply) {
        if (reply.valueLength() != found.length) {
            return false;
        }
        reply.copyValue(found, 0);
        long writeNumber = records.check(slot.record, found);
        if (writeNumber < 0) {
            return writeNumber == Records.AGE_UNKNOWN;
        }
        return slot.writeNumber == 0 || (int) writeNumber - slot.writeNumber >= 0;
    }
}
