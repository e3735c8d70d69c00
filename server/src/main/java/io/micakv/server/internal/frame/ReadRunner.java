package io.micakv.server.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Receipt;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.net.GatherList;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.HotKeys;
import io.micakv.server.internal.stats.Reports;
import io.micakv.server.internal.worker.Worker;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Runs a checked read and writes its reply. Each worker has its own. */
final class ReadRunner {
    private final @Nullable Cluster cluster;
    private final Reports reports;
    private final Key key = new Key();
    private final Item found = new Item();
    private final HotKeys hotKeys;
    private final MemorySegment scratch;
    private long hits;
    private long misses;

    ReadRunner(Worker worker, @Nullable Cluster cluster, Reports reports) {
        this.cluster = cluster;
        this.reports = reports;
        hotKeys = worker.stats.hotKeys;
        scratch = worker.scratch;
    }

    void readFrom(MemorySegment requests) {
        key.memory = requests;
    }

    /** Answers gets in order while their values have been found, and returns the first that is left. */
    int answerFound(RequestBatch batch, int from, int to, @Nullable ChangeFeed feed, Replies replies) {
        long[] values = batch.keys.values;
        int next = from;
        while (next < to && values[next] != KeyBatch.UNDECIDED && replies.fits(KeyBatch.lengthOf(values[next]))) {
            int length = KeyBatch.lengthOf(values[next]);
            int end = next + 1;
            if (length < GatherList.MIN_VALUE_BYTES) {
                replies.packer.makeRoom(ReplyEntry.HEADER_BYTES + length);
                end = fillFrame(batch, next, to, replies.packer, replies.memory);
            } else {
                int payload = replies.entry(
                        RequestEntry.id(batch.heads[next]), ReplyEntry.OK, length, hotKeys.isHot(batch.hashes[next]));
                replies.putLargeValue(batch.keys.valueMemory, KeyBatch.offsetOf(values[next]), length, payload);
            }
            for (int i = next; feed != null && i < end; i++) {
                feed.charge(batch.hashes[i], replies.barrier);
            }
            next = end;
        }
        hits += next - from;
        return next;
    }

    void run(RequestBatch batch, int index, TableReader table, long nowMillis, Replies replies) {
        long head = batch.heads[index];
        long hash = batch.hashes[index];
        long keyAt = KeyBatch.offsetOf(batch.keys.keys[index]);
        int opcode = RequestEntry.opcode(head);
        int id = RequestEntry.id(head);
        if (opcode != Opcode.GET && opcode != Opcode.GET_ITEM && opcode != Opcode.GET_FROM_ANY) {
            runRare(head, keyAt, hash, replies);
            return;
        }
        key.offset = keyAt;
        key.length = RequestEntry.keyLength(head);
        key.hash = hash;
        key.hint = batch.hints[index];
        found.valueOnly = opcode != Opcode.GET_ITEM;
        if (!table.get(key, nowMillis, found)) {
            misses++;
            replies.entry(id, ReplyEntry.NOT_FOUND, 0);
            return;
        }
        int prefixBytes = opcode == Opcode.GET_ITEM ? ReplyEntry.ITEM_PREFIX_BYTES : 0;
        if (!replies.fits(prefixBytes + found.valueLength)) {
            replies.entry(id, replies.statusIfTooLarge(), 0);
            return;
        }
        hits++;
        int payload = replies.entry(id, ReplyEntry.OK, prefixBytes + found.valueLength, hotKeys.isHot(hash));
        if (prefixBytes != 0) {
            writeItemPrefix(replies.buffer, payload, nowMillis);
        }
        if (found.valueLength >= GatherList.MIN_VALUE_BYTES && table.viewsOutlastReads()) {
            replies.putLargeValue(found.memory, found.valueOffset, found.valueLength, payload + prefixBytes);
        } else {
            Bytes.copy(found.memory, found.valueOffset, replies.memory, payload + prefixBytes, found.valueLength);
        }
    }

    void report(Counters<Counter> counters) {
        counters.add(Counter.HITS, hits);
        counters.add(Counter.MISSES, misses);
        hits = 0;
        misses = 0;
    }

    /**
     * Answers gets while their values are known, small and fit the open frame, and returns the first that is left. The
     * loop makes no call, so that the compiler moves the segments' checks out of it.
     */
    private int fillFrame(RequestBatch batch, int from, int to, FramePacker packer, MemorySegment out) {
        long[] values = batch.keys.values;
        MemorySegment table = batch.keys.valueMemory;
        int limit = packer.limit();
        int stop = Math.min(to, from + packer.entriesLeft());
        int at = packer.position();
        int i = from;
        for (; i < stop; i++) {
            long value = values[i];
            int length = KeyBatch.lengthOf(value);
            int payload = at + ReplyEntry.HEADER_BYTES;
            if (value == KeyBatch.UNDECIDED || payload + length > limit || length >= GatherList.MIN_VALUE_BYTES) {
                break;
            }
            out.set(
                    Replies.WORD,
                    at,
                    ReplyEntry.headOf(
                            RequestEntry.id(batch.heads[i]), ReplyEntry.OK, length, hotKeys.isHot(batch.hashes[i])));
            Bytes.copy(table, KeyBatch.offsetOf(value), out, payload, length);
            at = payload + length;
        }
        packer.advance(i - from, at);
        return i;
    }

    private void writeItemPrefix(ByteBuffer buffer, int at, long nowMillis) {
        buffer.putLong(at + ReplyEntry.VERSION_AT, found.version);
        buffer.putLong(
                at + ReplyEntry.TTL_AT, found.expiresAtMillis == Item.NEVER ? 0 : found.expiresAtMillis - nowMillis);
        buffer.putInt(at + ReplyEntry.FLAGS_AT, found.flags);
    }

    private void runRare(long head, long keyAt, long hash, Replies replies) {
        int id = RequestEntry.id(head);

        int opcode = RequestEntry.opcode(head);
        if (opcode == Opcode.STATS) {
            replies.copyEntry(id, scratch, reports.writeCounters(scratch));
        } else if (opcode == Opcode.HOT_KEYS) {
            replies.copyEntry(id, scratch, reports.writeHotKeys(scratch));
        } else if (opcode == Opcode.CLUSTER_MAP && cluster != null) {
            MemorySegment map = cluster.mapAfter(hash);
            replies.copyEntry(id, map, (int) map.byteSize());
        } else if (opcode == Opcode.RECEIPT && cluster != null && RequestEntry.keyLength(head) == Receipt.KEY_BYTES) {
            cluster.lookUp(
                    hash,
                    key.memory.get(JAVA_LONG_UNALIGNED, keyAt),
                    key.memory.get(JAVA_LONG_UNALIGNED, keyAt + Receipt.WRITE_ID_AT),
                    scratch);
            replies.copyEntry(id, scratch, Receipt.REPLY_BYTES);
        } else {
            replies.entry(id, ReplyEntry.UNSUPPORTED, 0);
        }
    }
}
