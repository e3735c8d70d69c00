package io.micakv.engine.internal.item;

import io.micakv.engine.internal.table.Item;

/**
 * Removes expired items that no request comes across. It walks the table in small steps on the writer's thread, and
 * only once an item is due. For that the table must pass each expiry time that it stores to {@link #noteExpiry}.
 */
public final class ExpirySweeper {
    /** A round over the places that may hold an item. It must survive changes to the table between calls. */
    public interface Walk {
        long END = -1;
        long NO_ITEM = 0;

        /** The address of the next place's item, {@link #NO_ITEM}, or once a round {@link #END}. */
        long next();

        long expiresAt(long item);

        /** Removes the item that {@link #next} has just returned. */
        void expire(long item);
    }

    private static final long MIN_PAUSE_MILLIS = 1000;
    /** The pause after a round grows by a millisecond for this many places, which keeps the sweep near 1% of a core. */
    private static final int PLACES_PER_PAUSE_MILLI = 1000;

    private static final int PLACES_PER_STEP = 256;
    private static final int PLACES_PER_LONG_STEP = 4096;

    private final Walk walk;
    /** No item expires before this. */
    private long earliestMillis = Long.MAX_VALUE;
    /** The same for the items that this round has kept, and those written during it. */
    private long earliestKeptMillis = Long.MAX_VALUE;

    private long pauseUntilMillis;
    private long placesThisRound;

    public ExpirySweeper(Walk walk) {
        this.walk = walk;
    }

    public void noteExpiry(long expiresAtMillis) {
        if (expiresAtMillis != Item.NEVER) {
            earliestMillis = Math.min(earliestMillis, expiresAtMillis);
            earliestKeptMillis = Math.min(earliestKeptMillis, expiresAtMillis);
        }
    }

    /** Returns whether the round goes on. */
    public boolean step(long nowMillis) {
        return nowMillis >= pauseUntilMillis && sweep(nowMillis, PLACES_PER_STEP);
    }

    /** Takes a long step even during the pause between rounds, because a write has found no room. */
    public void sweepNow(long nowMillis) {
        pauseUntilMillis = 0;
        sweep(nowMillis, PLACES_PER_LONG_STEP);
    }

    private boolean sweep(long nowMillis, int places) {
        if (nowMillis < earliestMillis) {
            return false;
        }
        for (int i = 0; i < places; i++) {
            long item = walk.next();
            if (item == Walk.END) {
                earliestMillis = earliestKeptMillis;
                earliestKeptMillis = Long.MAX_VALUE;
                pauseUntilMillis = nowMillis + MIN_PAUSE_MILLIS + placesThisRound / PLACES_PER_PAUSE_MILLI;
                placesThisRound = 0;
                return false;
            }
            placesThisRound++;
            if (item != Walk.NO_ITEM) {
                visit(item, nowMillis);
            }
        }
        return true;
    }

    private void visit(long item, long nowMillis) {
        long expiresAtMillis = walk.expiresAt(item);
        if (ItemLayout.isExpired(expiresAtMillis, nowMillis)) {
            walk.expire(item);
        } else {
            noteExpiry(expiresAtMillis);
        }
    }
}
