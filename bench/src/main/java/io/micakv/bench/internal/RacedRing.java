package io.micakv.bench.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.hotring.HotRing;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** One ring of the keys 2, 4 and 6 with its head at 2, and two writers. The table can double once, between 3 and 4. */
final class RacedRing {
    private static final int FIRST_VALUE = 1;

    /** Too long to be updated in place. */
    private static final int VALUE_BYTES = 16;

    private static final MemorySegment NUMBERS =
            Arena.global().allocateFrom(JAVA_LONG, LongStream.range(0, 10).toArray());

    private final HotRing rings =
            new HotRing(Arena.ofAuto().allocate(4096, 64), 2, false, HotRing.Strategy.RANDOM, 0, 1);
    private final List<Table> writers = List.of(rings.open(0), rings.open(1));

    RacedRing() {
        Stream.of(2, 4, 6).forEach(key -> put(0, key, FIRST_VALUE));
    }

    void put(int writer, int key, int value) {
        Item item = new Item();
        item.memory = NUMBERS;
        item.valueOffset = (long) value * Long.BYTES;
        item.valueLength = VALUE_BYTES;
        writers.get(writer).put(key(key), item, 0);
        writers.get(writer).release();
    }

    void delete(int writer, int key) {
        writers.get(writer).remove(key(key), 0);
        writers.get(writer).release();
    }

    /** Returns the value, or 0. */
    int get(int writer, int key) {
        Item found = new Item();
        int value = writers.get(writer).get(key(key), 0, found)
                ? (int) found.memory.get(JAVA_LONG_UNALIGNED, found.valueOffset)
                : 0;
        writers.get(writer).release();
        return value;
    }

    /** Reads a key often enough to move the head there. Returns the values read, as digits. */
    int heat(int writer, int key) {
        return IntStream.range(0, 5).reduce(0, (digits, _) -> 10 * digits + get(writer, key));
    }

    void rehash() {
        try {
            rings.rehash();
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }

    /** The values of the keys 2 to 6, as digits. */
    int contents() {
        return IntStream.rangeClosed(2, 6).reduce(0, (digits, key) -> 10 * digits + get(0, key));
    }

    private static Key key(int number) {
        Key key = new Key();
        key.memory = NUMBERS;
        key.offset = (long) number * Long.BYTES;
        key.length = Long.BYTES;
        key.hash = (long) number << 61;
        return key;
    }
}
