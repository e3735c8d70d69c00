package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Calls a table with strings and arrays, for one thread. */
public final class Caller {
    final Write write = new Write();
    public final Item found = new Item();
    public final MemorySegment scratch = Arena.ofAuto().allocate(Operations.SCRATCH_BYTES);

    private final MemorySegment input = Arena.ofAuto().allocate(2 << 20);
    private final KeyHasher hasher;

    public Caller(KeyHasher hasher) {
        this.hasher = hasher;
    }

    public static long mixedHash(MemorySegment memory, long offset, int length) {
        // One copy is far cheaper than a checked access for each byte.
        byte[] key = new byte[length];
        MemorySegment.copy(memory, JAVA_BYTE, offset, key, 0, length);
        long hash = length;
        for (byte next : key) {
            hash = (hash ^ next) * 0x9E3779B97F4A7C15L;
            hash ^= hash >>> 29;
        }
        return hash * 0xBF58476D1CE4E5B9L ^ hash >>> 32;
    }

    public Key key(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        MemorySegment.copy(bytes, 0, input, JAVA_BYTE, 0, bytes.length);
        write.key.memory = input;
        write.key.hint = 0;
        write.key.length = bytes.length;
        write.key.hash = hasher.hash(input, 0, bytes.length);
        return write.key;
    }

    public Write write(Op op, String key, byte[] value, long expiresAtMillis) {
        key(key);
        write.op = op;
        MemorySegment.copy(value, 0, input, JAVA_BYTE, 256, value.length);
        write.item.memory = input;
        write.item.valueOffset = 256;
        write.item.valueLength = value.length;
        write.item.expiresAtMillis = expiresAtMillis;
        return write;
    }

    public byte[] get(TableReader reader, String key, long hint, long nowMillis) {
        key(key).hint = hint;
        byte[] value = reader.get(write.key, nowMillis, found) ? foundValue() : null;
        reader.release();
        return value;
    }

    /** Stages a key, and returns its hint. */
    long stage(TableReader reader, String key) {
        long[] hints = new long[1];
        reader.stage(new long[] {key(key).hash}, hints, 0, 1);
        return hints[0];
    }

    /** Returns null if the table leaves the key undecided. */
    byte[] findValue(TableReader reader, String key, long hint, long nowMillis) {
        KeyBatch batch = new KeyBatch(1);
        batch.hashes[0] = key(key).hash;
        batch.hints[0] = hint;
        batch.keys[0] = KeyBatch.view(0, write.key.length);
        batch.keyMemory = input;
        reader.findValues(batch, 0, 1, nowMillis);
        long value = batch.values[0];
        return value == KeyBatch.UNDECIDED
                ? null
                : batch.valueMemory
                        .asSlice(KeyBatch.offsetOf(value), KeyBatch.lengthOf(value))
                        .toArray(JAVA_BYTE);
    }

    public byte[] foundValue() {
        return found.memory.asSlice(found.valueOffset, found.valueLength).toArray(JAVA_BYTE);
    }
}
