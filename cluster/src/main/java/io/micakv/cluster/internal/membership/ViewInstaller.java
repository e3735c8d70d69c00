package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.migration.SlotPurger;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.replication.ReceiptStore;
import io.micakv.cluster.internal.replication.Replicator;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.server.internal.spi.LocalServer;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts a new view into effect. Runs on the membership thread. When {@link #install} returns, no worker is in a request
 * under an older view, and no write from before the node was taken for dead can still be acknowledged.
 */
public final class ViewInstaller {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final LocalServer server;
    private final CurrentView views;
    private final Replicator replicator;
    private final ReceiptStore receipts;
    private final SlotPurger purger;
    private final List<PeerTransport> transports;
    private final Runnable onInstalled;

    public ViewInstaller(
            LocalServer server,
            CurrentView views,
            Replicator replicator,
            ReceiptStore receipts,
            SlotPurger purger,
            List<PeerTransport> transports,
            Runnable onInstalled) {
        this.server = server;
        this.views = views;
        this.replicator = replicator;
        this.receipts = receipts;
        this.purger = purger;
        this.transports = transports;
        this.onInstalled = onInstalled;
    }

    public void install(View next) {
        View old = views.latestOrNull();
        if (old != null && old.self >= 0 && old.since() != next.since()) {
            LOG.warn("this node was taken for dead, so the writes that it had under way are given up");
            views.fence();
            server.awaitWorkers();
            server.forgetSessions();
            replicator.abandon();
        } else if (old != null && old.self < 0 && next.self >= 0) {
            // A client that found this node down may have settled its writes elsewhere, and a copy may still come.
            server.forgetSessions();
        }
        views.writeLock().lock();
        try {
            receipts.onView(old, next);
            views.setLatest(next);
            purger.onView(next);
        } finally {
            views.writeLock().unlock();
        }
        views.activate();
        server.awaitWorkers();
        views.markInstalled();
        transports.forEach(peers -> peers.disconnect(bootId -> next.indexOf(bootId) < 0));
        onInstalled.run();
    }
}
