package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.server.internal.spi.LocalServer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts a new view into effect. The {@link MapFollower} calls it, on one thread at a time. The ledger has the map before
 * anything acts on it. When {@link #install} returns, no worker is in a request under an older view, and no write from
 * before the node was taken for dead can still be acknowledged.
 */
public final class ViewInstaller {
    /** The parts that move data, which must hear of each step. */
    public interface Listener {
        /** Gives up the writes that are not committed. No worker writes meanwhile. */
        void abandon();

        /** Runs under the write lock, once {@code next} is the latest view and before its roles take effect. */
        void onView(@Nullable View old, View next);

        void onInstalled();
    }

    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final LocalServer server;
    private final CurrentView views;
    private final Ledger ledger;
    private final Listener data;
    private final List<PeerTransport> transports;

    public ViewInstaller(
            LocalServer server, CurrentView views, Ledger ledger, Listener data, List<PeerTransport> transports) {
        this.server = server;
        this.views = views;
        this.ledger = ledger;
        this.data = data;
        this.transports = transports;
    }

    public void install(View next) {
        View old = views.latestOrNull();
        if (old != null && old.self >= 0 && old.since() != next.since()) {
            LOG.warn("this node was taken for dead, so the writes that it had under way are given up");
            views.fence();
            server.awaitWorkers();
            server.forgetSessions();
            data.abandon();
        } else if (old != null && old.self < 0 && next.self >= 0) {
            // A client that found this node down may have settled its writes elsewhere, and a copy may still come.
            server.forgetSessions();
        }
        views.writeLock().lock();
        try {
            ledger.follow(next.map, next.self);
            views.setLatest(next);
            data.onView(old, next);
        } finally {
            views.writeLock().unlock();
        }
        views.activate();
        server.awaitWorkers();
        views.markInstalled();
        transports.forEach(peers -> peers.disconnect(bootId -> next.indexOf(bootId) < 0));
        data.onInstalled();
    }
}
