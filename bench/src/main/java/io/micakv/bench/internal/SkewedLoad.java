package io.micakv.bench.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.hotring.HotRing;
import io.micakv.engine.internal.hotring.HotRingTable;
import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.loadgen.internal.Zipf;
import io.micakv.protocol.internal.KeyHash;
import java.lang.foreign.Arena;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * YCSB's workload B on HotRing or a chained table, as in the paper: items of 8 + 8 bytes, 8 to a bucket, one lookup at
 * a time. The ranks are drawn beforehand, so that the figures are the table's.
 */
final class SkewedLoad implements AutoCloseable {
    private static final int BITS = 21;
    private static final int ITEMS = 8 << BITS;
    private static final int DRAWS = 1 << 26;
    private static final int WRITE_ONE_IN = 20;

    /** Odd, so that multiplying shuffles the records, and the hot ones lie anywhere in their chains. */
    private static final int SHUFFLE = 0x9E3779B1;

    final @Nullable HotRing rings;

    private final NativeMemory memory = TableRig.newMemory(ITEMS * 70L);
    private final @Nullable HotRingTable ring;
    private final ChainedTable chains = new ChainedTable(memory.segment(), BITS);
    private final KeyHash keyHash = new KeyHash(1);
    private final int[] ranks = new int[DRAWS];
    private final Key key = new Key();
    private final Item value = new Item();
    private final Item found = new Item();
    private int next;
    private int untilWrite;
    private int shift;

    /** {@code table} is CHAINED or a strategy of HotRing. */
    SkewedLoad(String table, double skew) {
        rings = table.equals("CHAINED")
                ? null
                : new HotRing(memory.segment(), 1, false, HotRing.Strategy.valueOf(table), BITS, BITS + 1);
        ring = rings == null ? null : rings.open(0);
        key.memory = Arena.ofAuto().allocate(JAVA_LONG);
        key.length = Long.BYTES;
        value.memory = key.memory;
        value.valueLength = Long.BYTES;
        found.valueOnly = true;
        for (int record = 0; record < ITEMS; record++) {
            put(record);
        }
        Zipf zipf = new Zipf(ITEMS, skew);
        SplittableRandom random = new SplittableRandom(1);
        Arrays.setAll(ranks, _ -> (int) zipf.next(random));
    }

    long visits() {
        return ring == null ? chains.visits : ring.visits();
    }

    /** Makes other records the hot ones. */
    void shift() {
        shift += ITEMS / 37;
    }

    long run(int operations) {
        long sum = 0;
        for (int i = 0; i < operations; i++) {
            int record = (ranks[next++ & DRAWS - 1] + shift) * SHUFFLE & ITEMS - 1;
            if (++untilWrite == WRITE_ONE_IN) {
                untilWrite = 0;
                put(record);
            } else if (get(record)) {
                sum += found.memory.get(JAVA_LONG_UNALIGNED, found.valueOffset);
            } else {
                throw new IllegalStateException("a record is missing");
            }
        }
        release();
        return sum;
    }

    void miss(int operations) {
        for (int i = 0; i < operations; i++) {
            if (get(ITEMS + Integer.toUnsignedLong(next++))) {
                throw new IllegalStateException("a record is there that was never put");
            }
        }
        release();
    }

    @Override
    public void close() {
        memory.close();
    }

    private boolean get(long record) {
        select(record);
        return ring == null ? chains.get(key, found) : ring.get(key, 0, found);
    }

    private void put(long record) {
        select(record);
        if (ring == null) {
            chains.put(key, record);
        } else if (ring.put(key, value, 0) != Outcome.OK) {
            throw new IllegalStateException("the table is too small");
        }
    }

    private void select(long record) {
        key.memory.set(JAVA_LONG_UNALIGNED, 0, record);
        key.hash = keyHash.ofMemory(key.memory.address(), Long.BYTES);
    }

    private void release() {
        if (ring != null) {
            ring.release();
        }
    }
}
