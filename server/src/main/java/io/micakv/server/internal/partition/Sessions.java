package io.micakv.server.internal.partition;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.ReplyEntry;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * What makes a write take effect once. For each client, a partition keeps a floor, below which no write may run any
 * more, and a ring of receipts for the sequence numbers above it. A receipt is the write's reply: a status byte, and
 * after an increment the number. A copy of the write gets the receipt and does not run.
 *
 * <p>The table is bounded and set-associative. Session ids only grow, so one number a set, the highest id that it has
 * dropped, tells a forgotten session from a new one. Only the thread that has entered the partition uses it.
 */
public final class Sessions implements AutoCloseable {
    static final int WAYS = 16;
    public static final int FORGOTTEN = -1;
    /** The receipt of a write that has not run. */
    public static final int NONE = 0;

    private static final int WINDOW = Limits.SEQUENCE_WINDOW;
    private static final MemorySegment ZEROS = Arena.global().allocate(WINDOW);

    private final int sets;
    private final long[] ids;
    private final long[] floors;
    private final long[] lastUseMicros;
    private final long[] highestDroppedId;
    private final long[] lastDroppedUseMicros;
    private final NativeMemory memory;
    private final MemorySegment receipts;

    Sessions(int sets) {
        this.sets = sets;
        ids = new long[sets * WAYS];
        floors = new long[ids.length];
        lastUseMicros = new long[ids.length];
        highestDroppedId = new long[sets];
        lastDroppedUseMicros = new long[sets];
        memory = new NativeMemory((long) ids.length * WINDOW);
        receipts = memory.segment();
    }

    /** Finds or adds a session and raises its floor. Returns its slot, or {@link #FORGOTTEN}. */
    public int open(long id, long floor, long nowMicros) {
        int set = setOf(id);
        int idlest = set * WAYS;
        for (int slot = set * WAYS; slot < (set + 1) * WAYS; slot++) {
            if (ids[slot] == id) {
                use(slot, floor, nowMicros);
                return slot;
            }
            if (lastUseMicros[slot] < lastUseMicros[idlest]) {
                idlest = slot;
            }
        }
        if (id <= highestDroppedId[set]) {
            return FORGOTTEN;
        }
        highestDroppedId[set] = Math.max(highestDroppedId[set], ids[idlest]);
        lastDroppedUseMicros[set] = Math.max(lastDroppedUseMicros[set], lastUseMicros[idlest]);
        ids[idlest] = id;
        floors[idlest] = floor;
        clear(idlest, 0, WINDOW);
        use(idlest, floor, nowMicros);
        return idlest;
    }

    public void forgetUpTo(long newestId, long nowMicros) {
        for (int slot = 0; slot < ids.length; slot++) {
            if (ids[slot] <= newestId) {
                ids[slot] = 0;
                lastUseMicros[slot] = 0;
            }
        }
        Arrays.setAll(highestDroppedId, set -> Math.max(highestDroppedId[set], newestId));
        Arrays.fill(lastDroppedUseMicros, nowMicros + 1);
    }

    /** No write of a forgotten session ran within this time before now. */
    public long rememberedMicros(long id, long nowMicros) {
        return Math.max(0, nowMicros - lastDroppedUseMicros[setOf(id)]);
    }

    /** Whether the client has stopped waiting for this write. */
    public boolean isBelowFloor(int slot, long sequence) {
        return sequence < floors[slot];
    }

    /** Whether this write has run, or now never will. */
    public boolean isSettled(int slot, long sequence) {
        return isBelowFloor(slot, sequence) || status(slot, sequence) != NONE;
    }

    public boolean wasMoved(int slot, long sequence) {
        return !isBelowFloor(slot, sequence) && status(slot, sequence) == ReplyEntry.MOVED;
    }

    public int status(int slot, long sequence) {
        return receipts.get(JAVA_BYTE, at(slot, sequence)) & 0xFF;
    }

    public void setStatus(int slot, long sequence, int status) {
        receipts.set(JAVA_BYTE, at(slot, sequence), (byte) status);
    }

    public long number(int slot, long sequence) {
        long number = 0;
        for (int i = 1; i <= Long.BYTES; i++) {
            number = number << Byte.SIZE | status(slot, sequence + i);
        }
        return number;
    }

    public void setNumber(int slot, long sequence, long number) {
        for (int i = 1; i <= Long.BYTES; i++) {
            setStatus(slot, sequence + i, (int) (number >>> (Long.SIZE - i * Byte.SIZE)));
        }
    }

    @Override
    public void close() {
        memory.close();
    }

    private void use(int slot, long floor, long nowMicros) {
        // Rounded up, which keeps rememberedMicros safe and makes any session younger than an empty slot.
        lastUseMicros[slot] = Math.max(lastUseMicros[slot], nowMicros + 1);
        if (floor > floors[slot]) {
            clear(slot, floors[slot], Math.min(floor - floors[slot], WINDOW));
            floors[slot] = floor;
        }
    }

    private void clear(int slot, long from, long count) {
        long untilWrap = Math.min(count, WINDOW - (from & (WINDOW - 1)));
        MemorySegment.copy(ZEROS, 0, receipts, at(slot, from), untilWrap);
        MemorySegment.copy(ZEROS, 0, receipts, at(slot, 0), count - untilWrap);
    }

    private int setOf(long id) {
        return (int) (id % sets);
    }

    private static long at(int slot, long sequence) {
        return (long) slot * WINDOW + (sequence & (WINDOW - 1));
    }
}
