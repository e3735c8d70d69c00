package io.micakv.bench.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import io.micakv.protocol.internal.KeyHash;
import java.util.function.Function;

/** A table set up as a worker sets it up, with keys that are numbers. */
final class TableRig implements AutoCloseable {
    private static final int KEY_SLOT_BYTES = 16;

    final Table table;
    private final long[] hashes = new long[TableReader.MAX_STAGED];

    private final long[] hints = new long[TableReader.MAX_STAGED];
    private final KeyHash keyHash = new KeyHash(1);
    private final NativeMemory memory;
    private final NativeMemory input = new NativeMemory(4096);
    private final Key key = new Key();
    private final Item value = new Item();
    private final Item found = new Item();

    /** {@code kind} is an eviction policy, or STORE. */
    TableRig(String kind, long bytes, int keyBytes, int valueBytes) {
        this(
                spec -> kind.equals("STORE")
                        ? new StoreTable(spec)
                        : new CacheTable(spec, EvictionPolicy.valueOf(kind)),
                bytes,
                keyBytes,
                valueBytes);
    }

    TableRig(Function<TableSpec, Table> factory, long bytes, int keyBytes, int valueBytes) {
        this(newMemory(bytes), factory, keyBytes, valueBytes);
    }

    /** Keys have 8 or 16 bytes. Closing the rig closes the memory. */
    private TableRig(NativeMemory memory, Function<TableSpec, Table> factory, int keyBytes, int valueBytes) {
        this.memory = memory;
        KeyHasher hasher = (segment, offset, length) -> keyHash.ofMemory(segment.address() + offset, length);
        table = factory.apply(new TableSpec(memory.segment(), keyBytes + valueBytes, hasher, false));
        found.valueOnly = true;
        key.memory = input.segment();
        key.length = keyBytes;
        value.memory = input.segment();
        value.valueLength = valueBytes;
    }

    /** For a table that is in other memory. */
    static TableRig of(Table table, int keyBytes, int valueBytes) {
        return new TableRig(_ -> table, TableSpec.MIN_BYTES, keyBytes, valueBytes);
    }

    static NativeMemory newMemory(long bytes) {
        NativeMemory memory = new NativeMemory(bytes);
        memory.adviseHugePages();
        NativeMemory.touch(memory.segment());
        return memory;
    }

    /** Makes this number the key at one position of the burst. */
    void setKey(int position, long number) {
        long offset = (long) position * KEY_SLOT_BYTES;
        key.memory.set(JAVA_LONG, offset, number);
        hashes[position] = keyHash.ofMemory(key.memory.address() + offset, key.length);
        hints[position] = 0;
    }

    void stage() {
        table.stage(hashes, hints, 0, hashes.length);
    }

    void put(int position) {
        if (table.put(key(position), value, 0) != Outcome.OK) {
            throw new IllegalStateException("the table is too small");
        }
    }

    void put(int position, int valueBytes) {
        value.valueLength = valueBytes;
        put(position);
    }

    boolean remove(int position) {
        return table.remove(key(position), 0);
    }

    boolean get(int position) {
        return table.get(key(position), 0, found);
    }

    /** Looks up the whole burst. */
    long getAll() {
        long sum = 0;
        for (int i = 0; i < hashes.length; i++) {
            sum += get(i) ? lastValueWord() : 1;
        }
        return sum;
    }

    /** Reads the last word of the value that {@link #get} found, as a reply would. */
    long lastValueWord() {
        return found.memory.get(JAVA_LONG_UNALIGNED, found.valueOffset + found.valueLength - Long.BYTES);
    }

    @Override
    public void close() {
        memory.close();
        input.close();
    }

    private Key key(int position) {
        key.offset = (long) position * KEY_SLOT_BYTES;
        key.hash = hashes[position];
        key.hint = hints[position];
        return key;
    }
}
