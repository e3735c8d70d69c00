package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.ledger.LedgerStore;
import io.micakv.cluster.internal.ledger.Saved;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A node's table with its data directory. Changes reach the disk in order and a little later, and a crash loses those
 * that have not. A value is the number of the write that made it, and 0 is none.
 */
final class Disk implements LedgerStore {
    /** Says that a slot's copy is not whole. */
    static final long INCOMPLETE = -1;

    /** All that is stored, at one moment. */
    static final class Image {
        private final long dataId;
        private long[] values = new long[Setup.KEYS];

        /** What the nodes cannot know: by slot, the write up to which the copy has every acknowledged one. */
        private long[] wholeUpTo = new long[Setup.SLOTS];

        private Map<Integer, Long> marks = new TreeMap<>();
        private int marksEpoch;
        private @Nullable Saved saved;
        private Ledger.Origin origin = Ledger.Origin.INTACT;

        private Image(long dataId) {
            this.dataId = dataId;
            Arrays.fill(wholeUpTo, INCOMPLETE);
        }

        private Image copy() {
            Image copy = new Image(dataId);
            copy.values = values.clone();
            copy.wholeUpTo = wholeUpTo.clone();
            copy.marks = new TreeMap<>(marks);
            copy.marksEpoch = marksEpoch;
            copy.saved = saved;
            copy.origin = origin;
            return copy;
        }
    }

    /** Whether it has ever lost something with no sign of that. */
    boolean rolledBackSilently;

    Runnable onFlush = () -> {};

    private final Events events;
    private final Setup.Durability durability;
    private Image live;
    private Image flushed;
    private long changes;
    private long flushedChanges;
    private boolean flushDue;
    private boolean failing;

    Disk(Events events, Setup.Durability durability, long dataId) {
        this.events = events;
        this.durability = durability;
        live = new Image(dataId);
        flushed = live.copy();
    }

    long dataId() {
        return live.dataId;
    }

    Ledger.Origin origin() {
        return live.origin;
    }

    long get(int key) {
        return live.values[key];
    }

    void put(int key, long value) {
        live.values[key] = value;
        onChange();
    }

    boolean isDurable(int key) {
        return durability != Setup.Durability.SYNC || flushed.values[key] == live.values[key];
    }

    long wholeUpTo(int slot) {
        return live.wholeUpTo[slot];
    }

    void setWholeUpTo(int slot, long write) {
        live.wholeUpTo[slot] = write;
        onChange();
    }

    /** Stores a write of a slot that this node gets every write of. */
    void append(int key, long value) {
        put(key, value);
        setWholeUpTo(Setup.slotOf(key), Math.max(wholeUpTo(Setup.slotOf(key)), value));
    }

    void purge(int slot) {
        IntStream.of(Setup.keysOf(slot)).forEach(key -> put(key, 0));
        setWholeUpTo(slot, INCOMPLETE);
    }

    BitSet occupied() {
        BitSet slots = new BitSet();
        IntStream.range(0, Setup.KEYS).filter(key -> get(key) != 0).forEach(key -> slots.set(Setup.slotOf(key)));
        return slots;
    }

    boolean isFailing() {
        return failing;
    }

    void setFailing(boolean nowFailing) {
        failing = nowFailing && durability != Setup.Durability.NONE;
        onChange();
    }

    void crash() {
        rolledBackSilently |= durability == Setup.Durability.ASYNC && changes != flushedChanges;
        live = flushed.copy();
    }

    /**
     * {@code acknowledged} gives a slot's last acknowledged write. A backup may have later ones, but no stamp can show
     * that they came to count afterwards.
     */
    Image backUp(IntToLongFunction acknowledged) {
        Image backup = flushed.copy();
        Arrays.setAll(backup.wholeUpTo, slot -> Math.min(backup.wholeUpTo[slot], acknowledged.applyAsLong(slot)));
        return backup;
    }

    void restore(Image backup, boolean flagged) {
        live = backup.copy();
        live.origin = flagged && live.origin == Ledger.Origin.INTACT ? Ledger.Origin.RESTORED : live.origin;
        rolledBackSilently |= !flagged;
        flush();
    }

    /** Loses a key, as the repair of a damaged log may. */
    void repair() {
        live.values[events.between(0, Setup.KEYS - 1)] = 0;
        Arrays.fill(live.wholeUpTo, INCOMPLETE);
        live.origin = Ledger.Origin.REPAIRED;
        flush();
    }

    /** Returns a test of whether the changes made by now are on the disk, whatever the durability. */
    BooleanSupplier flushed() {
        long wanted = changes;
        return () -> flushedChanges >= wanted || durability == Setup.Durability.NONE;
    }

    @Override
    public BooleanSupplier marksDurable() {
        return durability == Setup.Durability.SYNC ? flushed() : () -> true;
    }

    @Override
    public @Nullable Saved load() {
        return live.saved;
    }

    @Override
    public void save(Saved saved) throws IOException {
        if (failing) {
            throw new IOException("the disk is failing");
        }
        live.saved = saved;
        live.origin = Ledger.Origin.INTACT;
        flush();
    }

    @Override
    public void mark(int stream, int epoch, long round) {
        if (epoch != live.marksEpoch) {
            live.marks.clear();
            live.marksEpoch = epoch;
        }
        live.marks.put(stream, round);
        onChange();
    }

    @Override
    public long markOf(int stream, int epoch) {
        return epoch == live.marksEpoch ? live.marks.getOrDefault(stream, 0L) : 0;
    }

    private void onChange() {
        changes++;
        if (!flushDue && durability != Setup.Durability.NONE) {
            flushDue = true;
            events.after(events.between(1, durability == Setup.Durability.SYNC ? 8 : 1000), () -> {
                flushDue = false;
                if (!failing) {
                    flush();
                    onFlush.run();
                }
            });
        }
    }

    private void flush() {
        flushed = live.copy();
        flushedChanges = changes;
    }
}
