package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

/** Plays checked files into one partition, whichever partitions wrote them. On that partition's thread. */
final class Replay {
    /**
     * A store's past may have needed more memory than its present, and a cache's more room for pins. So records that
     * find none wait for the end, up to this much.
     */
    private static final long MAX_WAITING_BYTES = 64 << 20;

    private static final int WAITING_ENTRY_BYTES = 160;

    private record Waiting(long hash, MemorySegment record) {}

    private final Share share;
    private final Operations operations;
    private final KeyHasher hasher;
    private final long nowMillis;
    private final boolean store;
    private final long[] places = new long[TableReader.MAX_STAGED];
    private final long[] hashes = new long[places.length];
    private final long[] hints = new long[places.length];
    private final Key key = new Key();
    private final Item item = new Item();
    private final Item found = new Item();
    private final Map<ByteBuffer, Waiting> waiting = new HashMap<>();
    private long waitingBytes;
    private int count;

    Replay(Share share, Operations operations, KeyHasher hasher, long nowMillis, boolean store) {
        this.share = share;
        this.operations = operations;
        this.hasher = hasher;
        this.nowMillis = nowMillis;
        this.store = store;
    }

    /** Tells {@code progress} of the bytes that it has passed. Returns false if a store's items do not fit. */
    boolean play(List<Inspection.Part> parts, LongConsumer progress) {
        for (Inspection.Part part : parts) {
            MemorySegment file = part.bytes();
            for (long at = FileHeader.BYTES; at < file.byteSize(); at = Blocks.end(file, at)) {
                long end = Math.min(file.byteSize(), Blocks.end(file, at));
                if (Blocks.share(file, at).overlaps(share)) {
                    playBlock(file, at + Blocks.HEADER_BYTES, end, Blocks.share(file, at));
                }
                if (waitingBytes > MAX_WAITING_BYTES) {
                    return false;
                }
                progress.accept(end - at);
            }
            applyStaged(file);
        }
        return List.copyOf(waiting.values()).stream()
                .allMatch(last -> apply(last.record, 0, last.hash, 0) || applyCompacted(last));
    }

    /** The same items in another order leave other holes. */
    private boolean applyCompacted(Waiting last) {
        operations.table.compact();
        return apply(last.record, 0, last.hash, 0);
    }

    private void playBlock(MemorySegment file, long from, long end, Share writer) {
        for (long at = from; at < end; at += RecordLayout.bytes(file, at)) {
            int kind = RecordLayout.kind(file, at);
            if (kind == RecordLayout.CLEARANCE) {
                applyStaged(file);
                clear(writer);
            } else if (kind != RecordLayout.NOTE) {
                RecordLayout.readKey(file, at, key);
                places[count] = at;
                hashes[count] = hasher.hash(file, key.offset, key.length);
                if (share.has(hashes[count]) && ++count == places.length) {
                    applyStaged(file);
                }
            }
        }
    }

    private void applyStaged(MemorySegment file) {
        operations.table.stage(hashes, hints, 0, count);
        for (int i = 0; i < count; i++) {
            apply(file, places[i], hashes[i], hints[i]);
        }
        count = 0;
        operations.table.release();
    }

    private boolean apply(MemorySegment file, long at, long hash, long hint) {
        RecordLayout.readKey(file, at, key);
        key.hash = hash;
        key.hint = hint;
        if (!waiting.isEmpty()) {
            Waiting outdated =
                    waiting.remove(file.asSlice(key.offset, key.length).asByteBuffer());
            waitingBytes -= outdated == null ? 0 : WAITING_ENTRY_BYTES;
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
        if (store ? !restored : lacksItsPin() && waitingBytes + WAITING_ENTRY_BYTES <= MAX_WAITING_BYTES) {
            waiting.put(file.asSlice(key.offset, key.length).asByteBuffer(), new Waiting(hash, file.asSlice(at)));
            waitingBytes += WAITING_ENTRY_BYTES;
        }
        return restored || !store;
    }

    private boolean lacksItsPin() {
        return item.pinned && !(operations.table.peek(key, nowMillis, found) && found.pinned);
    }

    private void clear(Share cleared) {
        waiting.values().removeIf(record -> cleared.has(record.hash));
        waitingBytes = (long) waiting.size() * WAITING_ENTRY_BYTES;
        if (cleared.covers(share)) {
            operations.table.clear();
            return;
        }
        RecordBuffer removals = new RecordBuffer();
        for (long cursor = 0; cursor != Table.SCAN_END; removals.clear()) {
            cursor = removals.fill(operations.table, cursor, nowMillis, (present, _) -> removals.addRemoval(present));
            for (long at = 0; at < removals.length(); at += RecordLayout.bytes(removals.memory(), at)) {
                RecordLayout.readKey(removals.memory(), at, key);
                key.hash = hasher.hash(key.memory, key.offset, key.length);
                if (cleared.has(key.hash)) {
                    operations.table.remove(key, nowMillis);
                }
            }
        }
    }
}
