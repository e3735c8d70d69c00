package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Waiters;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.MapSource;
import io.micakv.cluster.internal.view.View;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Admits the requests of other primaries, and runs each under one view. For the peer connections' threads. The steps
 * that concern one primary run one at a time, with the view's read lock held.
 */
public final class Upstreams {
    /** Throws to refuse the request. */
    public interface Step {
        Answer run(View view, Upstream upstream) throws IOException;
    }

    /** ZooKeeper brings a map to all nodes at about the same time, so the sender is asked for it only after this. */
    private static final long MAP_WAIT_NANOS = 50_000_000;

    private static final long ROOM_WAIT_NANOS = 1_000_000;

    private final LocalServer server;
    private final CurrentView views;
    private final Ledger ledger;
    private final MapSource maps;
    private final Waiters waiters;
    private final int partitions;
    private final boolean cache;
    private final Clock clock;

    /** By boot id. */
    private final Map<Long, Upstream> upstreams = new ConcurrentHashMap<>();

    public Upstreams(
            LocalServer server,
            CurrentView views,
            Ledger ledger,
            MapSource maps,
            Waiters waiters,
            int partitions,
            boolean cache,
            Clock clock) {
        this.server = server;
        this.views = views;
        this.ledger = ledger;
        this.maps = maps;
        this.waiters = waiters;
        this.partitions = partitions;
        this.cache = cache;
        this.clock = clock;
    }

    /** Runs under the write lock. A run that comes up again has another {@code since}, which bars its old batches. */
    public void onView(View view) {
        upstreams.keySet().removeIf(bootId -> view.indexOf(bootId) < 0);
    }

    /** Runs a step about the primary {@code source}, if this node follows the very epoch that the request names. */
    public Answer serve(BatchHeader header, long source, Step step) throws IOException {
        View view = awaitView(header);
        if (view == null) {
            return Answer.RETRY;
        }
        Answer admitted = ReplicaRules.admit(view, header.fromBootId(), header.since(), header.epoch());
        if (admitted == Answer.REFUSED) {
            throw new IOException("the sender has lost its place");
        }
        return admitted == Answer.APPLIED ? run(view, source, step) : admitted;
    }

    /** Returns the latest view, after a short wait if that is older than the request's. */
    @Nullable
    View awaitView(BatchHeader header) throws IOException {
        if (header.toBootId() != server.bootId()) {
            throw new IOException("it has restarted");
        }
        boolean seen = waiters.await(
                () -> views.latestOrNull() != null && views.latest().epoch() >= header.epoch(), MAP_WAIT_NANOS);
        View view = views.latestOrNull();
        if (!seen && view != null) {
            view.map.members().stream()
                    .filter(member -> member.bootId() == header.fromBootId())
                    .forEach(maps::fetchFrom);
        }
        return view;
    }

    /** Answers {@link Answer#AHEAD} if the view is no longer the latest. */
    Answer run(View view, long source, Step step) throws IOException {
        Upstream upstream =
                upstreams.computeIfAbsent(source, _ -> new Upstream(new BatchWriter(server, partitions, cache)));
        synchronized (upstream) {
            views.readLock().lock();
            try {
                if (views.latest() != view) {
                    return Answer.AHEAD;
                }
                if (upstreams.get(source) != upstream) {
                    return Answer.RETRY;
                }
                if (!ledger.isSaved()) {
                    throw new IOException("its disk is full or failing");
                }
                upstream.follow(view, view.indexOf(source));
                return step.run(view, upstream);
            } finally {
                views.readLock().unlock();
            }
        }
    }

    /**
     * Lets a step wait a moment for its disk without keeping a map out. Returns whether the view is still the latest.
     */
    boolean pause(View view) {
        views.readLock().unlock();
        try {
            clock.parkNanos(ROOM_WAIT_NANOS);
        } finally {
            views.readLock().lock();
        }
        return views.latest() == view;
    }
}
