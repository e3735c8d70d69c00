package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Ring;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Decides which maps this node follows, and when. The membership thread offers ZooKeeper's maps and other threads those
 * of peers, and one is installed at a time.
 *
 * <p>It follows only a map that comes from the last one in its ledger, so a ZooKeeper that has gone back cannot take
 * the node back with it. A map that would break a promise waits until that has ended.
 */
public final class MapFollower {
    @SuppressWarnings("ArrayRecordComponent")
    private record Offer(ClusterMap map, byte[] bytes) {}

    /** The last comparison, since one reads every slot and most steps would repeat it. */
    private record Verdict(ClusterMap later, ClusterMap earlier, boolean follows) {}

    private final long bootId;
    private final long seed;
    private final CurrentView views;
    private final Ledger ledger;
    private final Consumer<View> installer;
    private final Promises promises;
    private final PeerLease peerLease;
    private final Ring ring;
    private final Clock clock;
    private @Nullable Offer waiting;
    private volatile @Nullable Verdict verdict;
    private volatile boolean refusing;

    public MapFollower(
            long bootId,
            long seed,
            CurrentView views,
            Ledger ledger,
            Consumer<View> installer,
            Promises promises,
            PeerLease peerLease,
            Ring ring,
            Clock clock) {
        this.bootId = bootId;
        this.seed = seed;
        this.views = views;
        this.ledger = ledger;
        this.installer = installer;
        this.promises = promises;
        this.peerLease = peerLease;
        this.ring = ring;
        this.clock = clock;
    }

    /** Returns true if the node now follows this map, and false if it is old, refused, or has to wait. */
    public synchronized boolean offer(ClusterMap map, byte[] bytes) {
        View view = views.latestOrNull();
        if (!follows(map, ledger.map())) {
            return false;
        }
        if (view != null && map.epoch() == view.epoch()) {
            return true;
        }
        if (waiting == null || map.epoch() > waiting.map.epoch()) {
            waiting = new Offer(map, bytes);
            peerLease.onSeen(map);
        }
        return followWaiting() && views.latest().epoch() == map.epoch();
    }

    /** Does what had to wait: for a promise to end, or for the disk to work. */
    public synchronized void step() {
        var _ = followWaiting();
        ledger.retry();
    }

    /** Whether ZooKeeper, when it was last read, had no map or one that this node cannot follow. */
    public boolean isRefusing() {
        return refusing;
    }

    /**
     * Compares what ZooKeeper has with the ledger's map from before it was read, since a peer may have brought a later
     * one meanwhile. Returns whether it is acceptable.
     */
    boolean check(@Nullable ClusterMap stored, @Nullable ClusterMap own) {
        refusing = stored == null || !follows(stored, own);
        if (refusing) {
            peerLease.noteOutage();
        }
        peerLease.noteIfLapsed();
        return !refusing;
    }

    boolean isForeign(ClusterMap map) {
        return map.rules().seed() != seed;
    }

    @SuppressWarnings("ReferenceEquality")
    private boolean follows(ClusterMap map, @Nullable ClusterMap own) {
        if (isForeign(map) || own == null || own == map) {
            return !isForeign(map);
        }
        Verdict last = verdict;
        if (last == null || last.later != map || last.earlier != own) {
            last = new Verdict(map, own, map.follows(own.epoch(), own.fingerprint()));
            verdict = last;
        }
        return last.follows;
    }

    private boolean followWaiting() {
        Offer next = waiting;
        if (next == null || !promises.allows(next.map)) {
            return false;
        }
        waiting = null;
        View view = new View(next.map, next.bytes, bootId, clock.nanoTime(), ring);
        installer.accept(view);
        peerLease.onInstalled(view.map, view.self);
        return true;
    }
}
