package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Keeps a group of changes together, so that a crash leaves all of them or none. Workers publish a group between {@link
 * #beforePublishing} and {@link #afterPublishing}. The log writer takes it whole into one round, and puts that round
 * between two notes. Recovery cuts off a round that lacks the second.
 */
public final class GroupMarks {
    static final int BYTES = RecordLayout.SHORT_HEADER_BYTES + Integer.BYTES;

    /** "grp(" and "grp)". */
    static final int OPEN = 0x28707267;

    static final int CLOSE = 0x29707267;

    private final AtomicLong started = new AtomicLong();
    private final AtomicLong finished = new AtomicLong();

    // The rest is the writer's.
    private final MemorySegment note = Arena.ofAuto().allocate(BYTES);
    private long taken;

    public void beforePublishing() {
        started.incrementAndGet();
    }

    public void afterPublishing() {
        finished.incrementAndGet();
    }

    /** {@link #OPEN}, {@link #CLOSE}, or 0 for any other record. */
    static int markAt(MemorySegment file, long at, int bytes) {
        return bytes == BYTES && RecordLayout.kind(file, at) == RecordLayout.NOTE
                ? file.get(RecordLayout.INT, at + RecordLayout.SHORT_HEADER_BYTES)
                : 0;
    }

    /** Reads how far each log is published, at a moment that splits no group. Returns whether a group is among it. */
    @SuppressWarnings("ThreadPriorityCheck") // The worker that is publishing may be waiting for this CPU.
    boolean take(ChangeLog[] logs, long[] ends) {
        while (true) {
            long groups = finished.get();
            for (int i = 0; i < logs.length; i++) {
                ends[i] = logs[i].published();
            }
            if (started.get() == groups) {
                boolean any = groups != taken;
                taken = groups;
                return any;
            }
            Thread.yield();
        }
    }

    /** Earlier rounds will be written again, and may have had groups. */
    void onRewind() {
        taken = finished.get() == 0 ? 0 : -1;
    }

    void append(BlockFile file, int mark) throws IOException {
        note.set(RecordLayout.INT, RecordLayout.SHORT_HEADER_BYTES, mark);
        file.append(note, 0, RecordLayout.writeKeyless(note, 0, RecordLayout.NOTE, Integer.BYTES), HashRange.ALL);
    }
}
