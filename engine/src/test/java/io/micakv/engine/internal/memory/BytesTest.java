package io.micakv.engine.internal.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BytesTest {
    private static final int SIZE = 200;

    private final byte[] pattern = new byte[SIZE];
    private final MemorySegment from = Arena.ofAuto().allocate(SIZE);
    private final MemorySegment to = Arena.ofAuto().allocate(SIZE);

    BytesTest() {
        new Random(1).nextBytes(pattern);
        from.copyFrom(MemorySegment.ofArray(pattern));
    }

    @Test
    void aCopyOfAnyLengthChangesItsRangeAlone() {
        for (int length = 0; length <= 150; length++) {
            byte[] expected = new byte[SIZE];
            System.arraycopy(pattern, 3, expected, 21, length);
            for (MemorySegment source : List.of(from, MemorySegment.ofArray(pattern))) {
                Bytes.copy(source, 3, to.fill((byte) 0), 21, length);
                assertThat(to.toArray(JAVA_BYTE)).as("%d bytes", length).isEqualTo(expected);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"-1,0", "0,-1", "137,0", "0,137"})
    void aCopyThatLeavesItsSegmentThrows(long fromOffset, long toOffset) {
        assertThatThrownBy(() -> Bytes.copy(from, fromOffset, to, toOffset, 64))
                .isInstanceOf(IndexOutOfBoundsException.class);
    }

    @Test
    void freedMemoryIsNotCopiedOrTouched() {
        MemorySegment freed;
        try (Arena arena = Arena.ofShared()) {
            freed = arena.allocate(SIZE);
        }
        assertThatThrownBy(() -> Bytes.copy(freed, 0, to, 0, 64)).isInstanceOf(IllegalStateException.class);
        assertThatThrownBy(() -> new Prefetcher(freed, new TableCounters()).touchItems(1))
                .isInstanceOf(IllegalStateException.class);
    }
}
