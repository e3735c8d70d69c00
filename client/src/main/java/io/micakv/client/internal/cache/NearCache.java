package io.micakv.client.internal.cache;

import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.config.ClientSettings;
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
import org.jspecify.annotations.Nullable;

/**
 * Recent values of hot or named keys, which answer a get without the server. It belongs to the I/O thread.
 *
 * <p>It never serves a value from before one of this client's writes to the key, and never holds more than its budget.
 * An entry's age counts from when its get was made, so the bound on staleness includes the time on the network.
 */
public final class NearCache {
    /** About what the objects of an entry take. */
    private static final int ENTRY_BYTES = 192;

    private static final int WRITE_SLOTS = 1024;

    /** Takes the gets that {@link #answer} has looked up again. */
    public interface Sink {
        void onHit(Call call, ByteBuffer value, boolean hot);

        /** The entry has expired or been removed since the call was kept, so the server must answer. */
        void onEntryGone(Call call);
    }

    private static final class Key {
        byte[] bytes = {};
        int length;
        int hash;

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Key key && Arrays.equals(bytes, 0, length, key.bytes, 0, key.length);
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

        /** Served since it was fetched. Hits here cool a key at the server, so use alone keeps an entry. */
        boolean used;

        Entry(int valueBytes) {
            value = ByteBuffer.allocate(valueBytes);
        }
    }

    private final ClientSettings settings;
    private final TurnClock clock;
    private final KeyHash keyHash = new KeyHash(ThreadLocalRandom.current().nextLong());
    private final Key probe = new Key();
    private final Set<Key> named = new HashSet<>();
    private final Map<Key, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);
    private final CallQueue hits = new CallQueue();

    /** By key hash, the value of {@link #writes} at the last write. A get made before it must not be cached. */
    private final long[] lastWrites = new long[WRITE_SLOTS];

    private long writes;
    private long bytes;
    private int hitCount;

    public NearCache(ClientSettings settings, TurnClock clock) {
        this.clock = clock;
        this.settings = settings;
        settings.nearKeys().forEach(key -> named.add(copyOf(probeFor(key, key.length))));
    }

    /** Must see each new call. Returns true for a hit, which it keeps until {@link #answer}. */
    public boolean intercept(Call call) {
        onWrite(call);
        call.writesBefore = writes;
        boolean hit = call.opcode == Opcode.GET && fresh(call, clock.nowNanos()) != null;
        if (hit) {
            hits.add(call);
            hitCount++;
        }
        return hit;
    }

    public boolean hasHits() {
        return hitCount > 0;
    }

    /** Answers the calls that it has kept so far, and passes on those whose entry has gone since. */
    public void answer(Sink sink) {
        for (int left = hitCount; left > 0; left--) {
            Call call = Objects.requireNonNull(hits.poll());
            hitCount--;
            Entry entry = fresh(call, clock.exactNanos());
            if (entry == null) {
                call.deadlineNanos = clock.exactNanos() + settings.timeoutNanos();
                sink.onEntryGone(call);
            } else {
                entry.used = true;
                sink.onHit(call, entry.value, entry.hot);
            }
        }
    }

    /** Called as a write starts and as it ends, since a flush has no order with the gets in between. */
    public void onWrite(Call call) {
        if (call.opcode == Opcode.FLUSH) {
            clear();
        } else if (call.isWrite()) {
            remove(probeFor(call.data, call.keyLength));
            lastWrites[probe.hash & WRITE_SLOTS - 1] = ++writes;
        }
    }

    /** Takes the server's answer to a get. */
    public void onValue(Call call, ByteBuffer buffer, int at, int length, boolean hot) {
        Key key = probeFor(call.data, call.keyLength);
        Entry entry = entries.get(key);
        long askedNanos = call.deadlineNanos - settings.timeoutNanos();
        if (lastWrites[key.hash & WRITE_SLOTS - 1] > call.writesBefore
                || (entry != null && askedNanos - entry.askedNanos < 0)) {
            return;
        }
        boolean wanted = hot || named.contains(key) || (entry != null && (entry.used || isFresh(entry, askedNanos)));
        if (!wanted || entry == null || entry.value.capacity() != length) {
            remove(key);
            entry = wanted ? add(key, length) : null;
        }
        if (entry != null) {
            entry.value.put(0, buffer, at, length);
            entry.askedNanos = askedNanos;
            entry.hot = hot;
            entry.used = false;
        }
    }

    /** Takes the server's answer that a key has no value. */
    public void onMiss(Call call) {
        remove(probeFor(call.data, call.keyLength));
    }

    public void clear() {
        entries.clear();
        bytes = 0;
        Arrays.fill(lastWrites, ++writes);
    }

    private @Nullable Entry fresh(Call call, long nowNanos) {
        Entry entry = entries.get(probeFor(call.data, call.keyLength));
        return entry != null && isFresh(entry, nowNanos) ? entry : null;
    }

    private boolean isFresh(Entry entry, long nowNanos) {
        return nowNanos - entry.askedNanos < settings.nearStalenessNanos();
    }

    private @Nullable Entry add(Key key, int valueBytes) {
        int needed = ENTRY_BYTES + key.length + valueBytes;
        if (needed > settings.nearBytes()) {
            return null;
        }
        while (bytes + needed > settings.nearBytes()) {
            remove(entries.keySet().iterator().next());
        }
        Entry entry = new Entry(valueBytes);
        entries.put(copyOf(key), entry);
        bytes += needed;
        return entry;
    }

    private void remove(Key key) {
        Entry entry = entries.remove(key);
        bytes -= entry == null ? 0 : ENTRY_BYTES + key.length + entry.value.capacity();
    }

    private Key probeFor(byte[] key, int length) {
        probe.bytes = key;
        probe.length = length;
        probe.hash = (int) keyHash.of(key, 0, length);
        return probe;
    }

    private static Key copyOf(Key key) {
        Key copy = new Key();
        copy.bytes = Arrays.copyOf(key.bytes, key.length);
        copy.length = key.length;
        copy.hash = key.hash;
        return copy;
    }
}
