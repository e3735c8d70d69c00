package io.micakv.cluster.internal.replication;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.protocol.internal.Receipt;
import io.micakv.server.internal.spi.ReceiptNote;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.concurrent.TimeUnit;

/**
 * A ring of the outcomes of the latest client writes that one primary has sent here. One thread adds at a time, and any
 * may look up. A receipt that was overwritten, or a batch that was applied in part, shortens the time that it vouches
 * for.
 */
final class Receipts {
    static final int CAPACITY = 1 << 15;
    private static final long LONG_AGO_NANOS = TimeUnit.DAYS.toNanos(1);

    private final Clock clock;
    private final long[] ids = new long[CAPACITY];
    private final long[] numbers = new long[CAPACITY];
    private final long[] arrivalNanos = new long[CAPACITY];
    private final byte[] statuses = new byte[CAPACITY];
    private volatile long count;
    private volatile boolean incomplete;

    /** When the newest receipt that has been dropped came. */
    private volatile long droppedNanos;

    Receipts(Clock clock) {
        this.clock = clock;
        droppedNanos = clock.nanoTime() - LONG_AGO_NANOS;
    }

    /** Until {@link #endBatch}, a write without a receipt may have run. */
    void beginBatch() {
        if (incomplete) {
            droppedNanos = clock.nanoTime();
        }
        incomplete = true;
    }

    void endBatch() {
        incomplete = false;
    }

    void add(MemorySegment memory, long at, long nowNanos) {
        long next = count;
        int index = (int) next & CAPACITY - 1;
        if (next >= CAPACITY && arrivalNanos[index] - droppedNanos > 0) {
            droppedNanos = arrivalNanos[index];
        }
        ids[index] = ReceiptNote.writeId(memory, at);
        numbers[index] = ReceiptNote.number(memory, at);
        statuses[index] = (byte) ReceiptNote.status(memory, at);
        arrivalNanos[index] = nowNanos;
        count = next + 1;
    }

    /**
     * Writes the status and number of a write, if it is here. Returns the time from which none is missing. A receipt
     * from before this node held the key proves nothing, since the key may have been filled anew without that write.
     */
    long lookUp(long writeId, long heldSinceNanos, MemorySegment reply) {
        long end = count;
        for (long n = end - 1; n >= Math.max(0, end - CAPACITY); n--) {
            int index = (int) n & CAPACITY - 1;
            if (ids[index] == writeId) {
                long number = numbers[index];
                int status = statuses[index];
                boolean outdated = arrivalNanos[index] - heldSinceNanos < 0;
                VarHandle.loadLoadFence();
                if (outdated || count - n >= CAPACITY) {
                    return clock.nanoTime();
                }
                reply.set(JAVA_LONG_UNALIGNED, 0, status);
                reply.set(JAVA_LONG_UNALIGNED, Receipt.NUMBER_AT, number);
                break;
            }
        }
        VarHandle.loadLoadFence();
        return incomplete ? clock.nanoTime() : droppedNanos;
    }
}
