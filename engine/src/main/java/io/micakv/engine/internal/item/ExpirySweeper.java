package io.micakv.engine.internal.item;

import io.micakv.engine.internal.table.Item;

/** Finds expired items without their being read. It walks in small steps, and only when one is due. */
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

    private static final long MIN_REST_MILLIS = 1000;
    /** A round over this many places earns one millisecond of rest, which keeps the sweep near 1% of a core. */
    private static final int PLACES_PER_REST_MILLI = 1000;

    private static final int PLACES_PER_STEP = 256;
    private static final int PLACES_IN_A_HURRY = 4096;

    private final Walk walk;
    /** No item expires before this. */
    private long earliestMillis = Long.MAX_VALUE;
    /** The same for the items that this round has kept, and those written during it. */
    private long earliestKeptMillis = Long.MAX_VALUE;

    private long restUntilMillis;
    private long placesThisRound;

    public ExpirySweeper(Walk walk) {
        this.walk = walk;
    }

    public void note(long expiresAtMillis) {
        if (expiresAtMillis != Item.NEVER) {
            earliestMillis = Math.min(earliestMillis, expiresAtMillis);
            earliestKeptMillis = Math.min(earliestKeptMillis, expiresAtMillis);
        }
    }

    /** Returns whether the round goes on. */
    public boolean step(long nowMillis) {
        return nowMillis >= restUntilMillis && sweep(nowMillis, PLACES_PER_STEP);
    }

    /** Ends the rest between rounds and takes a long step, because space is short. */
    public void hurry(long nowMillis) {
        restUntilMillis = 0;
        sweep(nowMillis, PLACES_IN_A_HURRY);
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
                restUntilMillis = nowMillis + MIN_REST_MILLIS + placesThisRound / PLACES_PER_REST_MILLI;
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
            note(expiresAtMillis);
        }
    }
}
