package io.micakv.cluster.internal.replication;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Receipt;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the receipts from each primary, so that after a failover this node can tell a client whether its write ran.
 * Peer connections add, the membership thread tells of views, and workers look up.
 *
 * <p>It claims that a write did not run only for the time in which it has held the slot and has missed no receipt.
 */
public final class ReceiptStore {
    private static final int SPARE_SOURCES = 8;

    private final long ownBootId;
    private final Clock clock;
    private final Map<Long, Receipts> sources = new ConcurrentHashMap<>();

    /** For each slot, since when this node has had every receipt of its primary. */
    private final long[] heldSinceNanos = new long[HashRing.SLOTS];

    public ReceiptStore(long ownBootId, Clock clock) {
        this.ownBootId = ownBootId;
        this.clock = clock;
    }

    /** The receipts from one run of a primary. */
    Receipts of(long bootId) {
        return sources.computeIfAbsent(bootId, _ -> new Receipts(clock));
    }

    /** Runs under the view's write lock and before its roles take effect, so no lookup trusts a slot too early. */
    public void onView(@Nullable View old, View next) {
        long nowNanos = clock.nanoTime();
        boolean reset = old == null || old.since() != next.since();
        if (sources.size() > next.map.members().size() + SPARE_SOURCES) {
            reset |= sources.keySet().removeIf(bootId -> next.indexOf(bootId) < 0);
        }
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            if (old == null || reset || !old.holds(old.self, slot) || old.adopts(slot)) {
                heldSinceNanos[slot] = nowNanos;
            }
        }
    }

    /** Writes the reply that {@link Receipt} describes. */
    public void lookUp(long hash, long bootId, long writeId, MemorySegment reply) {
        reply.set(JAVA_LONG_UNALIGNED, 0, 0);
        Receipts receipts = sources.get(bootId);
        long knownSince = heldSinceNanos[HashRing.slotOf(hash)];
        long droppedNanos = receipts == null ? knownSince : receipts.lookUp(writeId, knownSince, reply);
        long nowNanos = clock.nanoTime();
        // Its own writes are in its sessions, so one that is asked about here has been forgotten.
        long remembered = bootId == ownBootId ? 0 : Math.min(nowNanos - knownSince, nowNanos - droppedNanos);
        reply.set(JAVA_LONG_UNALIGNED, Receipt.REMEMBERED_AT, remembered / 1000);
    }
}
