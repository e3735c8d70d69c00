package io.micakv.journal.internal;

import io.micakv.engine.internal.memory.NativeMemory;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.function.LongConsumer;

/**
 * A ring buffer of one partition's latest changes, on their way to the disk or to replicas. A position counts the bytes
 * ever appended.
 *
 * <p>The partition's writer appends and publishes, one consumer commits and releases, and any thread may ask what a
 * reply must wait for. Always {@code committed <= published <= head}. A record is contiguous in memory, and is not
 * overwritten before it is released, provided that the writer asks {@link #hasRoom} before each command.
 *
 * <p>A table shows a write at once, so it is the replies that wait for the commit: that of the write, and that of any
 * request for its key. {@link UncommittedKeys} tells which those are.
 */
public final class ChangeLog implements AutoCloseable {
    /** What one command may append: a value, and the same again when it sets the expiry. */
    private static final int HEADROOM_BYTES = 2 * RecordLayout.MAX_BYTES + 4096;

    private static final int MIN_BYTES = 8 << 20;
    private static final int ALL_PARTITIONS_BYTES = 32 << 20;

    /** Longer than the capacity by one record, so a record that crosses the end need not be split. */
    public final MemorySegment memory;

    /** Whether replies wait until their changes are committed. */
    public final boolean holds;

    private final NativeMemory allocation;
    private final int capacity;
    private final UncommittedKeys uncommitted;
    private final LongConsumer onPublish;
    private long head;

    private volatile long published;
    private volatile long committed;
    private volatile long released;
    private volatile long limit;
    private volatile long abandonedAt;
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
        uncommitted = holds ? new UncommittedKeys() : UncommittedKeys.NONE;
        release(0, Long.MAX_VALUE);
    }

    /** Whether the ring has room for one more command. If not, the command must wait. */
    public boolean hasRoom() {
        return head < limit;
    }

    /** The most that a group of commands may append before it is published. */
    public int maxGroupBytes() {
        return capacity / 2;
    }

    /** As {@link #hasRoom}, for a group that appends up to this much. */
    public boolean hasRoomFor(long bytes) {
        return head + Math.max(0, bytes - HEADROOM_BYTES) < limit;
    }

    /** Whether the consumer is done with every record, so that waiting brings no more room. */
    public boolean isDrained() {
        return released == head;
    }

    /** Takes back the records after a position that is not published yet. */
    public void rewind(long position) {
        assert position >= published;
        head = position;
    }

    /** Whether background work may append without getting in the way of requests. */
    public boolean isQuiet() {
        return limit - head > capacity / 2;
    }

    /** Whether writes must be refused, because the consumer cannot take them. */
    public boolean isRefusing() {
        return refusing;
    }

    /** Makes replies about this key wait for the next record. Call it before a reader can see the change. */
    public void announce(long hash) {
        if (holds) {
            uncommitted.add(hash, head + 1, committed);
        }
    }

    /** As {@link #announce}, for a record that removes every key. */
    public void announceClearance() {
        if (holds) {
            uncommitted.addAll(head + 1);
        }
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

    /** Hands the records appended so far to the consumer. */
    public void publish() {
        if (published != head) {
            published = head;
            onPublish.accept(head - committed);
        }
    }

    /** For any thread, after it has read a key: the position that its reply must wait for, or 0. */
    public long awaitedBy(long hash) {
        VarHandle.loadLoadFence();
        return uncommitted.isUsed() ? uncommitted.positionOf(hash, committed) : 0;
    }

    public long committed() {
        return committed;
    }

    /** Whether the consumer has stopped committing for now, so that a request should fail and not wait. */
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

    /** The end of the contiguous records that start at {@code from}: {@code to}, or earlier where the ring wraps. */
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

    /** Gives up the changes to this position. They stay in the table, but their replies are never sent. */
    public void abandon(long position) {
        abandonedAt = position;
        committed = position;
    }

    /** Frees the ring up to a position, and lets at most about {@code allowedBytes} more follow it. */
    public void release(long position, long allowedBytes) {
        limit = position + Math.min(allowedBytes, capacity - HEADROOM_BYTES);
        released = position;
    }

    public void setTrouble(boolean refusing, boolean stuck) {
        this.refusing = refusing;
        this.stuck = stuck;
    }

    @Override
    public void close() {
        allocation.close();
    }
}
