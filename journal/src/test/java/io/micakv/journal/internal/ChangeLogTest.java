package io.micakv.journal.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ChangeLogTest {
    private static final long HASH = 0x1234_5678;

    private final List<Long> pending = new ArrayList<>();

    @AutoClose
    private final ChangeLog log = new ChangeLog(4, true, pending::add);

    @Test
    void theConsumerSeesRecordsOnlyOnceTheyArePublished() {
        append(92, 1);
        assertThat(log.published()).isZero();
        log.publish();
        log.publish();
        log.commit(100);
        append(42, 2);
        log.publish();
        assertThat(log.published()).isEqualTo(150);
        assertThat(pending).containsExactly(100L, 50L);
    }

    @Test
    void aReplyWaitsFromTheAnnouncementToTheCommitOfThatRecord() {
        append(92, 1);
        assertThat(log.awaitedBy(HASH)).isZero();
        log.announce(HASH);
        log.commit(100);
        assertThat(log.awaitedBy(HASH)).isEqualTo(101);
        append(92, 2);
        log.commit(200);
        assertThat(log.awaitedBy(HASH)).isZero();
        log.announceClearance();
        assertThat(log.awaitedBy(~HASH)).isEqualTo(201);
    }

    @Test
    void aLogThatHoldsNoRepliesMakesNoneWait() {
        try (ChangeLog async = new ChangeLog(4, false, _ -> {})) {
            async.announce(HASH);
            async.announceClearance();
            assertThat(async.awaitedBy(HASH)).isZero();
        }
    }

    @Test
    void abandonedChangesHoldNoReplyAndLaterOnesAreNotAbandoned() {
        log.announce(HASH);
        long awaited = log.awaitedBy(HASH);
        append(92, 1);
        log.abandon(log.head());
        assertThat(log.awaitedBy(HASH)).isZero();
        assertThat(log.isAbandoned(awaited)).isTrue();
        assertThat(log.isAbandoned(log.head() + 1)).isFalse();
    }

    @Test
    void theConsumerCanAllowLessThanTheRingHolds() {
        log.release(0, 100);
        assertThat(log.hasRoom()).isTrue();
        assertThat(log.isQuiet()).isFalse();
        append(92, 1);
        assertThat(log.hasRoom()).isFalse();
        log.release(100, Long.MAX_VALUE);
        assertThat(log.isQuiet()).isTrue();
    }

    /** Each command appends the most that one may, two records, and the ring is filled as far as it allows. */
    @Test
    void recordsStayWholeUntilTheyAreReleasedLapAfterLap() {
        SplittableRandom random = new SplittableRandom(1);
        Queue<MemorySegment> expected = new ArrayDeque<>();
        long read = 0;
        for (int serial = 0; read < 5L * log.capacity(); log.release(read, Long.MAX_VALUE)) {
            while (log.hasRoom()) {
                int valueBytes = random.nextBoolean() ? 1 << 20 : random.nextInt(1 << 20);
                expected.add(append(valueBytes, serial++));
                expected.add(append(valueBytes, serial++));
            }
            long end = log.endOfRun(read, log.head());
            for (long at = log.offsetOf(read); read < end; ) {
                int bytes = RecordLayout.bytes(log.memory, at);
                assertThat(log.memory.asSlice(at, bytes).mismatch(expected.remove()))
                        .isEqualTo(-1);
                at += bytes;
                read += bytes;
            }
        }
    }

    /** Returns a copy of the record. */
    private MemorySegment append(int valueBytes, int fill) {
        MemorySegment record = MemorySegment.ofArray(new byte[RecordLayout.SHORT_HEADER_BYTES + valueBytes])
                .fill((byte) fill);
        int bytes = RecordLayout.writeKeyless(record, 0, RecordLayout.NOTE, valueBytes);
        MemorySegment.copy(record, 0, log.memory, log.offset(), bytes);
        log.advance(bytes);
        return record;
    }
}
