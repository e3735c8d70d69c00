package io.micakv.engine.internal.item;

import io.micakv.engine.internal.table.Item;
import java.util.Arrays;

/**
 * Counts bytes by the time at which they expire, so that a table knows when a search for expired items will pay. Only
 * the table's writer uses it.
 *
 * <p>The count is an upper bound. Ticks are a quarter of a second and the wheel turns in nine minutes, so it includes
 * items that expire later in this tick, or a whole number of turns later.
 */
public final class ExpiryWheel {
    private static final int TICK_SHIFT = 8;
    private static final int TICKS = 2048;

    private final long[] bytesByTick = new long[TICKS];

    /** The ticks that have begun, and whose items may not all have been removed, are this many from the first. */
    private int dueTicks;

    private long firstDueTick;
    private long dueBytes;

    /** Counts an item, or with negative bytes, takes it out again. */
    public void add(long expiresAtMillis, long bytes) {
        if (expiresAtMillis != Item.NEVER) {
            long tick = expiresAtMillis >> TICK_SHIFT;
            // An item may be written with a time that has already been swept.
            for (; tick < firstDueTick && dueTicks < TICKS; dueTicks++) {
                dueBytes += bytesByTick[indexOf(--firstDueTick)];
            }
            bytesByTick[indexOf(tick)] += bytes;
            dueBytes += indexOf(tick - firstDueTick) < dueTicks ? bytes : 0;
        }
    }

    /** No more than this has expired and is still counted. */
    public long dueBytes(long nowMillis) {
        for (; dueTicks < TICKS && firstDueTick + dueTicks <= nowMillis >> TICK_SHIFT; dueTicks++) {
            dueBytes += bytesByTick[indexOf(firstDueTick + dueTicks)];
        }
        return dueBytes;
    }

    /** Says that every item which had expired by this time has been taken out. */
    public void sweptUpTo(long millis) {
        long tick = Math.max(firstDueTick, millis >> TICK_SHIFT);
        for (; dueTicks > 0 && firstDueTick < tick; dueTicks--) {
            dueBytes -= bytesByTick[indexOf(firstDueTick++)];
        }
        firstDueTick = tick;
    }

    public void clear() {
        Arrays.fill(bytesByTick, 0);
        dueBytes = 0;
    }

    private static int indexOf(long tick) {
        return (int) tick & TICKS - 1;
    }
}
