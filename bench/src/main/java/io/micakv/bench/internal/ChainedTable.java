package io.micakv.bench.internal;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What HotRing is measured against: a lock-free table of chains, where a new item goes to the front and stays put. It
 * has HotRing's node size and tags. It holds values of one word, and never deletes, so it pays nothing to reclaim
 * memory.
 */
final class ChainedTable {
    private static final int NODE_BYTES = 64;
    private static final int TAG_AT = 8;
    private static final int KEY_LENGTH_AT = 12;
    private static final int VALUE_AT = 16;
    private static final int KEY_AT = 24;
    private static final VarHandle WORD = JAVA_LONG.varHandle();

    long visits;

    private final MemorySegment memory;
    private final int bits;
    private final AtomicLong nextNode;

    ChainedTable(MemorySegment memory, int bits) {
        this.memory = memory;
        this.bits = bits;
        nextNode = new AtomicLong((long) Long.BYTES << bits);
    }

    boolean get(Key key, Item found) {
        long node = find(key);
        found.memory = memory;
        found.valueOffset = node + VALUE_AT;
        found.valueLength = Long.BYTES;
        return node != 0;
    }

    /** Two threads may not insert one key at once. */
    void put(Key key, long value) {
        long node = find(key);
        if (node != 0) {
            WORD.setVolatile(memory, node + VALUE_AT, value);
            return;
        }
        node = nextNode.getAndAdd(NODE_BYTES);
        memory.set(JAVA_INT, node + TAG_AT, (int) (key.hash >>> Integer.SIZE));
        memory.set(JAVA_INT, node + KEY_LENGTH_AT, key.length);
        memory.set(JAVA_LONG, node + VALUE_AT, value);
        Bytes.copy(key.memory, key.offset, memory, node + KEY_AT, key.length);
        do {
            memory.set(JAVA_LONG, node, (long) WORD.getAcquire(memory, headOf(key)));
        } while (!WORD.compareAndSet(memory, headOf(key), memory.get(JAVA_LONG, node), node));
    }

    private long find(Key key) {
        int tag = (int) (key.hash >>> Integer.SIZE);
        for (long node = (long) WORD.getAcquire(memory, headOf(key));
                node != 0;
                node = (long) WORD.getAcquire(memory, node)) {
            visits++;
            if (memory.get(JAVA_INT_UNALIGNED, node + TAG_AT) == tag
                    && memory.get(JAVA_INT_UNALIGNED, node + KEY_LENGTH_AT) == key.length
                    && Bytes.equal(memory, node + KEY_AT, key.memory, key.offset, key.length)) {
                return node;
            }
        }
        return 0;
    }

    private long headOf(Key key) {
        return (key.hash >>> (Long.SIZE - bits)) * Long.BYTES;
    }
}
