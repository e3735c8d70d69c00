package io.micakv.journal.internal;

import io.micakv.engine.internal.memory.NativeMemory;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongConsumer;

/**
 * One partition's latest changes, in a ring on their way to the disk or to replicas. The partition's holder appends,
 * and one consumer commits. A position counts the bytes ever appended.
 *
 * <p>A table shows a write at once, so it is the replies that wait: that of the write, and that of any request for its
 * key. For that a log that {@code holds} replies keeps, by keyhash, the position that a key's last change awaits.
 */
public final class ChangeLog implements AutoCloseable {
    /** What one command may append: a value, and the same again when it sets the expiry. */
    private static final int HEADROOM_BYTES = 2 * RecordLayout.MAX_BYTES + 4096;

    private static final int MIN_BYTES = 8 << 20;
    private static final int ALL_PARTITIONS_BYTES = 32 << 20;
    private static final int MARKS = 1 << 14;
    private static final int TAG_BITS = 16;
    private static final long POSITION_MASK = -1L >>> TAG_BITS;

    /** The tag of a mark that stands for several keys. */
    private static final int ANY_TAG = 0;

    /** Has slack after its end, for the record that crosses it. */
    public final MemorySegment memory;

    public final boolean holds;

    private final NativeMemory allocation;
    private final int capacity;
    private final AtomicLongArray marks;
    private final LongConsumer onPublish;
    private long head;

    private volatile long published;
    private volatile long committed;
    private volatile long limit;
    private volatile long clearedAt;
    private volatile long abandonedAt;
    /** Spares readers the marks of a log that has never been used. */
    private volatile boolean announced;

    private volatile boolean refusing;
    private volatile boolean stuck;

    /** {@code onPublish} gets the bytes that are not committed, on the appender's thread. */
    public ChangeLog(int partitions, boolean holds, LongConsumer onPublish) {
        this.holds = holds;
        this.onPublish = onPublish;
        capacity = Math.max(MIN_BYTES, Integer.highestOneBit(ALL_PARTITIONS_BYTES / partitions));
        allocation = new NativeMemory(capacity + RecordLayout.MAX_BYTES);
        allocation.adviseHugePages();
        memory = allocation.segment();
        marks = new AtomicLongArray(holds ? MARKS : 0);
        release(0, Long.MAX_VALUE);
    }

    /** Whether one more command may write. If not, it waits. */
    public boolean hasRoom() {
        return head < limit;
    }

    /** Whether background work may append without getting in the way of requests. */
    public boolean isQuiet() {
        return limit - head > capacity / 2;
    }

    public boolean isRefusing() {
        return refusing;
    }

    /** Before a change that the next record will hold can be seen. */
    public void announce(long hash) {
        if (holds) {
            if (!announced) {
                announced = true;
            }
            long old = marks.getPlain(slotOf(hash));
            int tag = tagOf(hash);
            boolean shared = (old & 0xFFFF) != tag && positionOf(old, committed) != 0;
            marks.setOpaque(slotOf(hash), (head + 1) << TAG_BITS | (shared ? ANY_TAG : tag));
            VarHandle.storeStoreFence();
        }
    }

    public void announceClearance() {
        announced = holds;
        clearedAt = holds ? head + 1 : 0;
    }

    /** Where in {@link #memory} the next record goes. */
    public long offset() {
        return offsetOf(head);
    }

    public void advance(int bytes) {
        head += bytes;
    }

    public long head() {
        return head;
    }

    public void publish() {
        if (published != head) {
            published = head;
            onPublish.accept(head - committed);
        }
    }

    /** For any thread, after it has read a key: the position that its reply must wait for, or 0. */
    public long awaitedBy(long hash) {
        VarHandle.loadLoadFence();
        if (!announced) {
            return 0;
        }
        long done = committed;
        long mark = marks.getOpaque(slotOf(hash));
        int tag = (int) mark & 0xFFFF;
        long cleared = clearedAt;
        return Math.max(
                tag == ANY_TAG || tag == tagOf(hash) ? positionOf(mark, done) : 0, cleared > done ? cleared : 0);
    }

    public long committed() {
        return committed;
    }

    /** Whether nothing is being committed for now, so that replies should not wait. */
    public boolean isStuck() {
        return stuck;
    }

    /** Whether a reply that waited for this position must never be sent. Ask after {@link #committed}. */
    public boolean isAbandoned(long position) {
        return position <= abandonedAt;
    }

    public long published() {
        return published;
    }

    public int capacity() {
        return capacity;
    }

    public long offsetOf(long position) {
        return position & capacity - 1;
    }

    /** The end of the records from a position that lie side by side in memory. */
    public long endOfRun(long from, long to) {
        long lapEnd = from - offsetOf(from) + capacity;
        if (to <= lapEnd) {
            return to;
        }
        long end = from;
        while (end < lapEnd) {
            end += RecordLayout.bytes(memory, offsetOf(end));
        }
        return end;
    }

    public void commit(long position) {
        committed = position;
    }

    /** Gives up the changes so far. They stay in the table, but no one is told that they were made. */
    public void abandon(long position) {
        abandonedAt = position;
        committed = position;
    }

    /** Frees the ring up to a position, and lets at most about {@code allowedBytes} more follow it. */
    public void release(long position, long allowedBytes) {
        limit = position + Math.min(allowedBytes, capacity - HEADROOM_BYTES);
    }

    public void setTrouble(boolean refusing, boolean stuck) {
        this.refusing = refusing;
        this.stuck = stuck;
    }

    @Override
    public void close() {
        allocation.close();
    }

    /** A mark has only the low bits of its position, which is no further than a ring from what is committed. */
    private long positionOf(long mark, long done) {
        long ahead = (mark >>> TAG_BITS) - done & POSITION_MASK;
        return ahead > 0 && ahead < POSITION_MASK >>> 20 ? done + ahead : 0;
    }

    private static int slotOf(long hash) {
        return (int) hash & MARKS - 1;
    }

    private static int tagOf(long hash) {
        return ((int) (hash >>> TAG_BITS) & 0xFFFF) | 1;
    }
}
