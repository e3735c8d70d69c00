package io.micakv.journal.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class UncommittedKeysTest {
    private static final long KEY = 5 | 2L << 16;
    private static final long SAME_SLOT = 5 | 4L << 16;

    private final UncommittedKeys keys = new UncommittedKeys();

    @Test
    void aKeyWaitsForItsLastChangeAndNoOtherKeyDoes() {
        keys.add(KEY, 10, 0);
        keys.add(KEY, 20, 0);
        assertThat(keys.positionOf(KEY, 19)).isEqualTo(20);
        assertThat(keys.positionOf(KEY, 20)).isZero();
        assertThat(keys.positionOf(KEY + 1, 0)).isZero();
        assertThat(keys.positionOf(SAME_SLOT, 0)).isZero();
    }

    @Test
    void keysShareASlotOnlyWhileBothAreUncommitted() {
        keys.add(KEY, 10, 0);
        keys.add(SAME_SLOT, 20, 0);
        assertThat(keys.positionOf(KEY, 0)).isEqualTo(20);
        keys.add(SAME_SLOT, 30, 20);
        assertThat(keys.positionOf(KEY, 20)).isZero();
    }

    @Test
    void everyKeyWaitsForAFlush() {
        keys.addAll(10);
        keys.add(KEY, 20, 0);
        assertThat(keys.positionOf(KEY, 0)).isEqualTo(20);
        assertThat(keys.positionOf(SAME_SLOT, 9)).isEqualTo(10);
        assertThat(keys.positionOf(SAME_SLOT, 10)).isZero();
    }

    /** Positions start just below 2<sup>48</sup>, where the bits that an entry keeps wrap round. */
    @Property(tries = 20, seed = "20261221")
    void noKeyWaitsForLessThanItsLastChange(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        UncommittedKeys table = new UncommittedKeys();
        long[] hashes =
                random.longs(40).map(hash -> hash & -UncommittedKeys.SLOTS + 3).toArray();
        long[] changed = new long[hashes.length];
        long head = (1L << 48) - 10_000;
        long committed = head;
        for (long hash : hashes) {
            // An entry that was never written would stand for position 2^48.
            table.add(hash, committed, committed);
        }
        for (int step = 0; step < 1000; step++) {
            int written = random.nextInt(hashes.length);
            head += random.nextInt(1, 100);
            changed[written] = head;
            table.add(hashes[written], head, committed);
            committed = step % 20 == 0 ? random.nextLong(committed, head + 1) : committed;
            int read = random.nextInt(hashes.length);
            assertThat(table.positionOf(hashes[read], committed))
                    .isBetween(changed[read] > committed ? changed[read] : 0, head);
        }
    }
}
