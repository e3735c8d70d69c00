package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.KeySweep;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/**
 * Replays checked files into one partition, on that partition's thread. The files may have been written with another
 * number of partitions. For each key the last record wins.
 */
final class Replay {
    /**
     * A store may once have held more than it does at the end of the log, and a cache more pins. So a record that does
     * not fit is tried again at the end, unless a later one replaces it. This bounds the heap that such records take.
     */
    private static final long MAX_DEFERRED_BYTES = 64 << 20;

    private static final int DEFERRED_ENTRY_BYTES = 160;
    private static final int SWEEP_BYTES = 64 << 10;

    private record Deferred(long hash, MemorySegment record) {}

    private final HashRange range;
    private final Operations operations;
    private final KeyHasher hasher;
    private final long nowMillis;
    private final boolean store;
    private final RoundMarks marks;
    private final long[] offsets = new long[TableReader.MAX_STAGED];
    private final long[] hashes = new long[offsets.length];
    private final long[] hints = new long[offsets.length];
    private final Key key = new Key();
    private final Item item = new Item();
    private final Item found = new Item();
    private final Map<ByteBuffer, Deferred> deferred = new HashMap<>();
    private long deferredBytes;
    private int count;

    Replay(HashRange range, Operations operations, KeyHasher hasher, long nowMillis, boolean store, RoundMarks marks) {
        this.range = range;
        this.operations = operations;
        this.hasher = hasher;
        this.nowMillis = nowMillis;
        this.store = store;
        this.marks = marks;
    }

    /** Tells {@code progress} of the bytes that it has passed. Returns false if a store's items do not fit. */
    boolean play(List<Inspection.CheckedFile> checkedFiles, LongConsumer progress) {
        for (Inspection.CheckedFile checked : checkedFiles) {
            MemorySegment file = checked.bytes();
            for (long at = FileHeader.BYTES; at < file.byteSize(); at = BlockHeader.end(file, at)) {
                long end = Math.min(file.byteSize(), BlockHeader.end(file, at));
                if (BlockHeader.range(file, at).overlaps(range)) {
                    playBlock(file, at + BlockHeader.BYTES, end, BlockHeader.range(file, at));
                }
                if (deferredBytes > MAX_DEFERRED_BYTES) {
                    return false;
                }
                progress.accept(end - at);
            }
            applyStaged(file);
        }
        return List.copyOf(deferred.values()).stream()
                .allMatch(last -> apply(last.record, 0, last.hash, 0) || applyCompacted(last));
    }

    /** Replay allocates in another order than the original writes did, so it may need compaction where they did not. */
    private boolean applyCompacted(Deferred last) {
        operations.table.compact();
        return apply(last.record, 0, last.hash, 0);
    }

    private void playBlock(MemorySegment file, long from, long end, HashRange writer) {
        for (long at = from; at < end; at += RecordLayout.bytes(file, at)) {
            int kind = RecordLayout.kind(file, at);
            if (kind == RecordLayout.CLEARANCE) {
                applyStaged(file);
                clear(writer, RecordLayout.clearedDatabase(file, at));
            } else if (kind != RecordLayout.NOTE) {
                RecordLayout.readKey(file, at, key);
                offsets[count] = at;
                hashes[count] = hasher.hash(file, key.offset, key.length);
                if (range.has(hashes[count]) && ++count == offsets.length) {
                    applyStaged(file);
                }
            } else if (range.partition() == 0) {
                marks.recover(file, at);
            }
        }
    }

    private void applyStaged(MemorySegment file) {
        operations.table.stage(hashes, hints, 0, count);
        for (int i = 0; i < count; i++) {
            apply(file, offsets[i], hashes[i], hints[i]);
        }
        count = 0;
        operations.table.release();
    }

    private boolean apply(MemorySegment file, long at, long hash, long hint) {
        RecordLayout.readKey(file, at, key);
        key.hash = hash;
        key.hint = hint;
        if (!deferred.isEmpty()) {
            Deferred outdated =
                    deferred.remove(file.asSlice(key.offset, key.length).asByteBuffer());
            deferredBytes -= outdated == null ? 0 : DEFERRED_ENTRY_BYTES;
        }
        if (RecordLayout.kind(file, at) == RecordLayout.REMOVAL) {
            operations.table.remove(key, nowMillis);
            return true;
        }
        boolean restored =
                operations.restore(key, RecordLayout.readItem(file, at, item, operations.epochMillis), nowMillis)
                        == Outcome.OK;
        if (!restored) {
            operations.table.remove(key, nowMillis);
        }
        if (store ? !restored : lacksItsPin() && deferredBytes + DEFERRED_ENTRY_BYTES <= MAX_DEFERRED_BYTES) {
            deferred.put(file.asSlice(key.offset, key.length).asByteBuffer(), new Deferred(hash, file.asSlice(at)));
            deferredBytes += DEFERRED_ENTRY_BYTES;
        }
        return restored || !store;
    }

    private boolean lacksItsPin() {
        return item.pinned && !(operations.table.peek(key, nowMillis, found) && found.pinned);
    }

    private void clear(HashRange cleared, int database) {
        Predicate<Key> doomed = present -> (database < 0 || Databases.databaseOf(present) == database)
                && cleared.has(hasher.hash(present.memory, present.offset, present.length));
        deferred.values().removeIf(late -> doomed.test(RecordLayout.readKey(late.record, 0, key)));
        deferredBytes = (long) deferred.size() * DEFERRED_ENTRY_BYTES;
        TableCounters counters = operations.table.counters();
        long keys = database < 0 ? counters.items : counters.keysIn(database);
        if (keys > 0 && keys == counters.items && cleared.covers(range)) {
            operations.table.clear();
        } else if (keys > 0) {
            try (Arena arena = Arena.ofConfined()) {
                KeySweep.remove(operations.table, doomed, hasher, nowMillis, arena.allocate(SWEEP_BYTES));
            }
        }
    }
}
