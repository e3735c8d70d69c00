package io.micakv.loadgen.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class WriteHistoryTest {
    private static final int SLOTS = 8;

    @Test
    void anAcknowledgedWriteReplacesAllEarlierOnesWhenOrderIsKept() {
        WriteHistory history = new WriteHistory(SLOTS, true);
        history.begin(7, 0, 1);
        history.begin(7, 1, 2);
        assertThat(history.oldestReadable(7)).isEqualTo(WriteHistory.UNKNOWN);
        history.end(7, 0, true);
        history.end(7, 1, true);
        assertThat(history.oldestReadable(7)).isEqualTo(2);
    }

    @Test
    void ofOverlappingWritesEitherMayStayUntilALaterOneIsAcknowledged() {
        WriteHistory history = new WriteHistory(SLOTS, false);
        history.begin(7, 0, 1);
        history.begin(7, 1, 2);
        history.end(7, 1, true);
        history.end(7, 0, true);
        assertThat(history.oldestReadable(7)).isEqualTo(1);
        history.begin(7, 0, 3);
        history.end(7, 0, false);
        assertThat(history.oldestReadable(7)).isEqualTo(1);
        history.begin(7, 0, 4);
        history.end(7, 0, true);
        assertThat(history.oldestReadable(7)).isEqualTo(4);
    }

    @Test
    void randomOverlapsAgreeWithAPlainModel() {
        record Write(int record, int number, int oldestUnderWay) {}
        WriteHistory history = new WriteHistory(SLOTS, false);
        Map<Integer, Write> underWay = new HashMap<>();
        int[] expected = new int[3];
        SplittableRandom random = new SplittableRandom(1);
        for (int number = 1; number < 20_000; number++) {
            int slot = random.nextInt(SLOTS);
            Write ended = underWay.remove(slot);
            if (ended == null) {
                int record = random.nextInt(expected.length);
                int oldest = underWay.values().stream()
                        .filter(write -> write.record == record)
                        .mapToInt(Write::number)
                        .reduce(number, Math::min);
                underWay.put(slot, new Write(record, number, oldest));
                history.begin(record, slot, number);
            } else {
                history.end(ended.record, slot, true);
                expected[ended.record] = Math.max(expected[ended.record], ended.oldestUnderWay);
                assertThat(history.oldestReadable(ended.record)).isEqualTo(expected[ended.record]);
            }
        }
    }
}
