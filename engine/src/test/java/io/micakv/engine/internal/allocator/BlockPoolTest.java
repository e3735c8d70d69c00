package io.micakv.engine.internal.allocator;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Item;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The allocator under a minimal table, whose items are only numbers. */
class BlockPoolTest {
    private static final int START = 1024;

    private final MemorySegment memory = Arena.ofAuto().allocate(64 << 10, Long.BYTES);
    private final UseBits uses = new UseBits(memory, 0);
    private final NavigableMap<Long, Integer> items = new TreeMap<>();
    private final Set<Integer> pinned = new HashSet<>();
    private final List<Integer> evicted = new ArrayList<>();

    private SegregatedFits space = new SegregatedFits(memory, START, true);

    @Test
    void theHandSparesAUsedItemOnceAndAPinnedItemAlways() {
        BlockPool pool = new BlockPool(memory, space, new Owner(), uses);
        for (int item = 0; item < 3; item++) {
            items.put(pool.allocate(64, 1), item);
        }
        uses.set(items.firstKey(), true);
        pinned.add(1);
        for (int i = 0; i < 3; i++) {
            pool.evictNext(1);
        }
        assertThat(evicted).containsExactly(2, 0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void blocksStayWellFormedAndNoItemThatMustStayIsLost(boolean cache) {
        space = new SegregatedFits(memory, START, cache);
        BlockPool pool = new BlockPool(memory, space, new Owner(), cache ? uses : null);
        SplittableRandom random = new SplittableRandom(5);
        Set<Integer> lasting = new HashSet<>();
        for (int item = 0; item < 4000; item++) {
            long block = pool.allocate(item % 50 == 49 ? 8000 : random.nextInt(24, 300), 1);
            assertThat(block != 0 || !cache).as("a cache always finds room").isTrue();
            if (block != 0) {
                items.put(block, item);
                if (!cache || item % 100 == 0) {
                    lasting.add(item);
                }
                if (cache && item % 100 == 0) {
                    pinned.add(item);
                }
            }
            Long removed = items.ceilingKey(random.nextLong(2 * memory.byteSize()));
            if (removed != null) {
                lasting.remove(items.remove(removed));
                space.free(removed);
            }
            checkBlocks();
        }
        assertThat(items.values()).containsAll(lasting);
        assertThat(evicted.isEmpty()).isEqualTo(!cache);
    }

    private void checkBlocks() {
        List<Long> used = new ArrayList<>();
        long freeBytes = 0;
        boolean previousFree = false;
        for (long block = space.start(); block != space.end(); block = space.after(block)) {
            boolean free = space.isFree(block);
            boolean marked = (ItemLayout.marks(memory, block) & SegregatedFits.PREVIOUS_FREE) != 0;
            if ((free && previousFree) || marked != previousFree) {
                throw new AssertionError("the block at " + block + " is not merged, or has the wrong mark");
            }
            if (free) {
                freeBytes += space.gapBytes(block);
            } else {
                used.add(block);
            }
            previousFree = free;
        }
        assertThat(used).isEqualTo(List.copyOf(items.keySet()));
        assertThat(space.freeBytes()).isEqualTo(freeBytes);
        if (space.zones != null) {
            checkZones(space.zones);
        }
    }

    private void checkZones(Zones zones) {
        long block = space.start();
        for (int zone = 0; zone < zones.count; zone++) {
            long first = Zones.NONE;
            long freeBytes = 0;
            for (; block != space.end() && zones.zoneOf(block) == zone; block = space.after(block)) {
                first = Math.min(first, block);
                freeBytes += space.isFree(block) ? space.gapBytes(block) : 0;
            }
            if (zones.firstBlock(zone) != first || zones.freeBytes(zone) != freeBytes) {
                throw new AssertionError("zone " + zone + " has the wrong first block or free bytes");
            }
        }
    }

    private final class Owner implements BlockOwner {
        @Override
        public boolean dropIfDead(long block, long nowMillis) {
            return false;
        }

        @Override
        public boolean isPinned(long block) {
            return pinned.contains(items.get(block));
        }

        @Override
        public void evict(long block) {
            evicted.add(items.remove(block));
            space.free(block);
        }

        @Override
        public long expiresAt(long block) {
            return Item.NEVER;
        }

        @Override
        public long slide(long block, long gap) {
            items.put(gap, items.remove(block));
            space.slideDown(block, gap);
            return space.after(gap);
        }
    }
}
