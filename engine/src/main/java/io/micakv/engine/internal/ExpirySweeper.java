package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;
import java.util.function.LongConsumer;

/**
 * Finds a store's expired items without their being read. It walks the space in address order, which the hardware
 * prefetches, and only when some item is known to be due.
 */
final class ExpirySweeper {
    private static final long MIN_REST_MILLIS = 1000;
    /** A round over this many blocks earns one millisecond of rest, which keeps the sweep near 1% of a core. */
    private static final int BLOCKS_PER_REST_MILLI = 1000;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final LongConsumer expire;
    /** No item expires before this. */
    private long earliestMillis = Long.MAX_VALUE;
    /** The same for the items that this round has kept, and those written during it. */
    private long earliestKeptMillis = Long.MAX_VALUE;

    private long restUntilMillis;
    private long blocksThisRound;

    /** {@code expire} takes the address of each expired item, and frees it. */
    ExpirySweeper(MemorySegment memory, SegregatedFits space, LongConsumer expire) {
        this.memory = memory;
        this.space = space;
        this.expire = expire;
    }

    void note(long expiresAtMillis) {
        if (expiresAtMillis != Item.NEVER) {
            earliestMillis = Math.min(earliestMillis, expiresAtMillis);
            earliestKeptMillis = Math.min(earliestKeptMillis, expiresAtMillis);
        }
    }

    /** Ends the rest between rounds, because space is short. */
    void hurry() {
        restUntilMillis = 0;
    }

    /** Looks at up to {@code maxBlocks}, and returns whether the round goes on. */
    boolean step(long nowMillis, int maxBlocks) {
        if (nowMillis < earliestMillis || nowMillis < restUntilMillis) {
            return false;
        }
        for (int i = 0; i < maxBlocks; i++) {
            long block = space.nextBlock();
            if (block == 0) {
                earliestMillis = earliestKeptMillis;
                earliestKeptMillis = Long.MAX_VALUE;
                restUntilMillis = nowMillis + MIN_REST_MILLIS + blocksThisRound / BLOCKS_PER_REST_MILLI;
                blocksThisRound = 0;
                return false;
            }
            blocksThisRound++;
            visit(block, nowMillis);
        }
        return true;
    }

    private void visit(long block, long nowMillis) {
        long shape = ItemLayout.shape(memory, block);
        if ((ItemLayout.marks(shape) & (SegregatedFits.FREE | SegregatedFits.SPARE_BUCKET)) != 0) {
            return;
        }
        long expiresAtMillis = ItemLayout.expiresAt(memory, block, shape);
        if (ItemLayout.isExpired(expiresAtMillis, nowMillis)) {
            expire.accept(block);
        } else {
            note(expiresAtMillis);
        }
    }
}
