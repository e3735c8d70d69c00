package io.micakv.bench.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.hopscotch.HopscotchTable;
import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;

/** The smallest shared table, whose first item is {@link #READ_KEY} filled with ones. For one writer and one reader. */
final class RacedTable {
    static final int READ_KEY = 1;
    static final int OTHER_KEY = 2;
    static final int VALUE_BYTES = 992;

    private static final int FIRST_FILLER_KEY = 3;
    private static final int KEYS = 128;
    /** Key n is the n-th word, and value n is the n-th stretch of bytes that are all n. Never written again. */
    private static final MemorySegment KEY_MEMORY =
            Arena.global().allocateFrom(JAVA_LONG, LongStream.range(0, KEYS).toArray());

    private static final int STRETCH_BYTES = 2 * VALUE_BYTES;
    private static final MemorySegment VALUE_MEMORY = Arena.global().allocate(4L * STRETCH_BYTES);
    private static final int FILLERS;

    static {
        for (int n = 0; n < 4; n++) {
            VALUE_MEMORY.asSlice((long) n * STRETCH_BYTES, STRETCH_BYTES).fill((byte) n);
        }
        RacedTable probe = cache();
        int fillers = -1;
        while (probe.read() == 1) {
            probe.put(FIRST_FILLER_KEY + ++fillers, 0, VALUE_BYTES);
        }
        FILLERS = fillers;
    }

    private final Table table;
    private final TableReader reader;

    private final LongUnaryOperator hashOf;

    private RacedTable(Function<TableSpec, Table> factory) {
        this(factory, number -> number * 0x9E3779B97F4A7C15L);
    }

    private RacedTable(Function<TableSpec, Table> factory, LongUnaryOperator hashOf) {
        this.hashOf = hashOf;
        MemorySegment memory = Arena.ofAuto().allocate(TableSpec.MIN_BYTES + STRETCH_BYTES, 64);
        KeyHasher hasher = (segment, offset, _) -> hashOf.applyAsLong(segment.get(JAVA_LONG_UNALIGNED, offset));
        table = factory.apply(new TableSpec(memory.asSlice(0, TableSpec.MIN_BYTES), 200, hasher, true));
        reader = table.newConcurrentReader(memory.asSlice(TableSpec.MIN_BYTES));
        put(READ_KEY, 1, VALUE_BYTES);
    }

    static RacedTable cache() {
        return new RacedTable(spec -> new CacheTable(spec, EvictionPolicy.FIFO));
    }

    /** Gaps lie on both sides of the read key, and only together do they take {@link #OTHER_KEY}. */
    static RacedTable fragmentedCache() {
        RacedTable raced = new RacedTable(spec -> new CacheTable(spec, EvictionPolicy.S3FIFO));
        raced.table.clear();
        raced.put(FIRST_FILLER_KEY, 0, VALUE_BYTES);
        raced.put(READ_KEY, 1, VALUE_BYTES);
        for (int i = 1; i < FILLERS; i++) {
            raced.put(FIRST_FILLER_KEY + i, 0, VALUE_BYTES);
        }
        raced.put(FIRST_FILLER_KEY, 0, VALUE_BYTES / 3);
        raced.put(FIRST_FILLER_KEY + 1, 0, VALUE_BYTES / 3);
        return raced;
    }

    static RacedTable store() {
        return new RacedTable(StoreTable::new);
    }

    /** The read key is the only entry that can hop, and must when {@link #OTHER_KEY} comes. */
    static RacedTable hopscotch() {
        RacedTable raced = new RacedTable(
                spec -> new HopscotchTable(spec, false), number -> number << 16 | (number == READ_KEY ? 1 : 0));
        for (int i = 0; i < 31; i++) {
            raced.put(FIRST_FILLER_KEY + i, 0, 1);
        }
        return raced;
    }

    RacedTable pin() {
        table.setPinned(key(READ_KEY), true, 0);
        return this;
    }

    /** Leaves the log so full that the next new item takes the first one's place. */
    RacedTable fillLog() {
        for (int i = 0; i < FILLERS; i++) {
            put(FIRST_FILLER_KEY + i, 0, VALUE_BYTES);
        }
        return this;
    }

    void put(int key, int fill, int bytes) {
        Item item = new Item();
        item.memory = VALUE_MEMORY;
        item.valueOffset = (long) fill * STRETCH_BYTES;
        item.valueLength = bytes;
        table.put(key(key), item, 0);
    }

    int read() {
        Item found = new Item();
        if (!reader.get(key(READ_KEY), 0, found)) {
            return -1;
        }
        MemorySegment value = found.memory.asSlice(found.valueOffset, found.valueLength);
        int fill = value.get(JAVA_BYTE, 0) & 3;
        return value.mismatch(VALUE_MEMORY.asSlice((long) fill * STRETCH_BYTES, value.byteSize())) < 0 ? fill : -2;
    }

    private Key key(int number) {
        Key key = new Key();
        key.memory = KEY_MEMORY;
        key.offset = (long) number * Long.BYTES;
        key.length = Long.BYTES;
        key.hash = hashOf.applyAsLong(number);
        return key;
    }
}
