package io.micakv.client;

import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Recent values of hot or named keys, which answer a get without the server. An entry's age counts from when its get
 * was made, so the bound on staleness includes the time on the way. On the I/O thread.
 */
final class NearCache {
    /** About what the objects of an entry take. */
    private static final int ENTRY_BYTES = 192;

    private static final int WRITE_SLOTS = 1024;

    private static final class Name {
        byte[] bytes = {};
        int length;
        int hash;

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Name name && Arrays.equals(bytes, 0, length, name.bytes, 0, name.length);
        }

        @Override
        public int hashCode() {
            return hash;
        }
    }

    private static final class Entry {
        final ByteBuffer value;
        long askedNanos;
        boolean hot;

        /**
         * A key that is served from here may stop being hot at the server, and is then kept for as long as it is used.
         */
        boolean used;

        Entry(int valueBytes) {
            value = ByteBuffer.allocate(valueBytes);
        }
    }

    private final ClientConfig config;
    private final KeyHash keyHash = new KeyHash(ThreadLocalRandom.current().nextLong());
    private final Name probe = new Name();
    private final Set<Name> named = new HashSet<>();
    private final Map<Name, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);
    private final CallQueue hits = new CallQueue();

    /** The count of writes at the last one to a key of each slot. A get from before it may bring an older value. */
    private final long[] lastWrites = new long[WRITE_SLOTS];

    private long writes;
    private long bytes;
    private int hitCount;

    NearCache(ClientConfig config) {
        this.config = config;
        config.nearKeys.forEach(key -> named.add(copyOf(name(key, key.length))));
    }

    /** Sees each new call, and returns true if it has kept it for {@link #answer}. */
    boolean takes(Call call, long nowNanos) {
        onWrite(call);
        call.writesBefore = writes;
        boolean hit = call.opcode == Opcode.GET && fresh(call, nowNanos) != null;
        if (hit) {
            hits.add(call);
            hitCount++;
        }
        return hit;
    }

    boolean hasHits() {
        return hitCount > 0;
    }

    /** Answers the calls that it has kept so far, and passes on those whose entry has gone since. */
    void answer(Completions completions, Consumer<Call> toServer) {
        for (int left = hitCount; left > 0; left--) {
            Call call = Objects.requireNonNull(hits.poll());
            hitCount--;
            Entry entry = fresh(call, System.nanoTime());
            if (entry == null) {
                call.deadlineNanos = System.nanoTime() + config.timeoutNanos;
                toServer.accept(call);
            } else {
                entry.used = true;
                completions.succeedLocally(call, entry.value, entry.hot);
            }
        }
    }

    /** Called as a write starts and as it ends, since a flush has no order with the gets in between. */
    void onWrite(Call call) {
        if (call.opcode == Opcode.FLUSH) {
            clear();
        } else if (call.isWrite()) {
            remove(name(call.data, call.keyLength));
            lastWrites[probe.hash & WRITE_SLOTS - 1] = ++writes;
        }
    }

    /** Takes the server's answer to a get. */
    void onValue(Call call, ByteBuffer buffer, int at, int length, boolean hot) {
        Name name = name(call.data, call.keyLength);
        Entry entry = entries.get(name);
        long askedNanos = call.deadlineNanos - config.timeoutNanos;
        if (lastWrites[name.hash & WRITE_SLOTS - 1] > call.writesBefore
                || (entry != null && askedNanos - entry.askedNanos < 0)) {
            return;
        }
        boolean wanted = hot || named.contains(name) || (entry != null && (entry.used || isFresh(entry, askedNanos)));
        if (!wanted || entry == null || entry.value.capacity() != length) {
            remove(name);
            entry = wanted ? add(name, length) : null;
        }
        if (entry != null) {
            entry.value.put(0, buffer, at, length);
            entry.askedNanos = askedNanos;
            entry.hot = hot;
            entry.used = false;
        }
    }

    /** Takes the server's answer that a key has no value. */
    void onMiss(Call call) {
        remove(name(call.data, call.keyLength));
    }

    void clear() {
        entries.clear();
        bytes = 0;
        Arrays.fill(lastWrites, ++writes);
    }

    private @Nullable Entry fresh(Call call, long nowNanos) {
        Entry entry = entries.get(name(call.data, call.keyLength));
        return entry != null && isFresh(entry, nowNanos) ? entry : null;
    }

    private boolean isFresh(Entry entry, long nowNanos) {
        return nowNanos - entry.askedNanos < config.nearStalenessNanos;
    }

    private @Nullable Entry add(Name name, int valueBytes) {
        int needed = ENTRY_BYTES + name.length + valueBytes;
        if (needed > config.nearBytes) {
            return null;
        }
        while (bytes + needed > config.nearBytes) {
            remove(entries.keySet().iterator().next());
        }
        Entry entry = new Entry(valueBytes);
        entries.put(copyOf(name), entry);
        bytes += needed;
        return entry;
    }

    private void remove(Name name) {
        Entry entry = entries.remove(name);
        bytes -= entry == null ? 0 : ENTRY_BYTES + name.length + entry.value.capacity();
    }

    private Name name(byte[] key, int length) {
        probe.bytes = key;
        probe.length = length;
        probe.hash = (int) keyHash.of(key, 0, length);
        return probe;
    }

    private static Name copyOf(Name name) {
        Name copy = new Name();
        copy.bytes = Arrays.copyOf(name.bytes, name.length);
        copy.length = name.length;
        copy.hash = name.hash;
        return copy;
    }
}
