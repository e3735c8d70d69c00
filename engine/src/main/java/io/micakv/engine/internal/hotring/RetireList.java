package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;
import java.util.function.LongConsumer;

/**
 * One writer's unlinked blocks, which wait here until no reader can hold their addresses.
 *
 * <p>Only that writer's thread uses it. A block is freed exactly once, and only after every thread has reached an epoch
 * that began after the block was added. When the list is full, the writer waits for the readers.
 */
final class RetireList {
    private static final int CAPACITY = 1024;

    /** Each new epoch costs every thread a cache miss and a fence. */
    private static final int BLOCKS_PER_EPOCH = 64;

    private final MemorySegment memory;
    private final Epochs epochs;
    private final Epochs.Guard guard;
    private final LongConsumer free;
    private final long[] blocks = new long[CAPACITY];
    private int count;

    /** How many of the first blocks were unlinked before {@link #sealedEpoch}. */
    private int sealed;

    private long sealedEpoch;
    private long bytes;

    RetireList(MemorySegment memory, Epochs epochs, Epochs.Guard guard, LongConsumer free) {
        this.memory = memory;
        this.epochs = epochs;
        this.guard = guard;
        this.free = free;
    }

    long bytes() {
        return bytes;
    }

    /** This may leave the caller's epoch, so any address that the caller has read before is no longer safe. */
    void add(long block) {
        blocks[count++] = block;
        bytes += ItemLayout.slotBytes(memory, block);
        if (count == CAPACITY) {
            drain();
        } else if (count % BLOCKS_PER_EPOCH == 0) {
            collect();
        }
    }

    /** Frees what has become safe, without waiting. */
    void collect() {
        if (sealed > 0 && epochs.reached(sealedEpoch)) {
            freeSealed();
        }
        if (sealed == 0 && count > 0) {
            seal();
        }
    }

    /** Frees everything. It waits for each other thread to begin its next operation or end its burst. */
    void drain() {
        if (count > 0) {
            guard.leave();
            seal();
            for (int tries = 0; !epochs.reached(sealedEpoch); tries++) {
                Epochs.backOff(tries);
            }
            freeSealed();
        }
    }

    private void seal() {
        sealed = count;
        sealedEpoch = epochs.advance();
    }

    private void freeSealed() {
        for (int i = 0; i < sealed; i++) {
            bytes -= ItemLayout.slotBytes(memory, blocks[i]);
            free.accept(blocks[i]);
        }
        count -= sealed;
        System.arraycopy(blocks, sealed, blocks, 0, count);
        sealed = 0;
    }
}
