package io.micakv.engine.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.fail;

import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** A table with its memory, its operations and a clock that the test moves. */
public final class Rig implements AutoCloseable {
    static final byte[] EMPTY = {};

    public final Caller caller;
    public final Table table;
    final Operations operations;
    public long now = 1;

    private final NativeMemory memory;
    private final List<Runnable> stoppers = new ArrayList<>();

    public Rig(TableKind kind, long bytes, int itemBytes) {
        this(kind::create, bytes, itemBytes, Caller::mixedHash);
    }

    public Rig(BiFunction<TableSpec, Consumer<Runnable>, Table> factory, long bytes, int itemBytes, KeyHasher hasher) {
        memory = new NativeMemory(bytes);
        caller = new Caller(hasher);
        table = factory.apply(new TableSpec(memory.segment(), itemBytes, hasher, true), stoppers::add);
        operations = new Operations(table, 1);
    }

    public Outcome apply(Op op, String key, byte[] value, long expiresAtMillis) {
        return operations.apply(caller.write(op, key, value, expiresAtMillis), now, caller.scratch);
    }

    public Outcome apply(Op op, String key, String value) {
        return apply(op, key, value.getBytes(UTF_8), Item.NEVER);
    }

    public Outcome put(String key, int valueBytes) {
        return apply(Op.PUT, key, new byte[valueBytes], Item.NEVER);
    }

    /** Puts that many new keys. */
    public void flood(String prefix, int count, int valueBytes) {
        for (int i = 0; i < count; i++) {
            Outcome outcome = put(prefix + i, valueBytes);
            if (outcome != Outcome.OK) {
                fail("the put of %s%d ended in %s", prefix, i, outcome);
            }
        }
    }

    public byte[] get(String key) {
        return caller.get(table, key, 0, now);
    }

    public String text(String key) {
        byte[] value = get(key);
        return value == null ? null : new String(value, UTF_8);
    }

    /** Looks without counting as a use. */
    public boolean has(String key) {
        return table.peek(caller.key(key), now, caller.found);
    }

    public long countPresent(String prefix, int from, int to) {
        return IntStream.range(from, to).filter(i -> has(prefix + i)).count();
    }

    @Override
    public void close() {
        stoppers.forEach(Runnable::run);
        memory.close();
    }
}
