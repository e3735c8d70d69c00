package io.micakv.engine.internal.hotring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.allocator.SegregatedFits;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class RetireListTest {
    private static final int BLOCK_BYTES = 32;

    private final MemorySegment memory = Arena.ofAuto().allocate(4096, Long.BYTES);
    private final SegregatedFits space = new SegregatedFits(memory, Long.BYTES);
    private final Epochs epochs = new Epochs();
    private final Epochs.Guard reader = epochs.newGuard();
    private final List<Long> freed = new ArrayList<>();
    private final RetireList retired = new RetireList(memory, epochs, epochs.newGuard(), freed::add);

    @Test
    void aBlockIsFreedOnceAndOnlyAfterEachReaderHasMovedOn() {
        reader.enter();
        long first = retire();
        collect();
        assertThat(freed).isEmpty();

        reader.enter();
        long second = retire();
        collect();
        assertThat(freed).containsExactly(first);
        assertThat(retired.bytes()).isEqualTo(BLOCK_BYTES);

        reader.leave();
        collect();
        retired.drain();
        assertThat(freed).containsExactly(first, second);
        assertThat(retired.bytes()).isZero();
    }

    private long retire() {
        long block = space.allocate(BLOCK_BYTES, 0);
        retired.add(block);
        return block;
    }

    /** One call starts an epoch, and the next frees what that has made safe. */
    private void collect() {
        retired.collect();
        retired.collect();
    }
}
