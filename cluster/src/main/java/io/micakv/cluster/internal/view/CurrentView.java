package io.micakv.cluster.internal.view;

import io.micakv.server.internal.spi.Roles;
import java.util.Objects;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;

/**
 * Publishes the view that this node follows. One thread at a time writes, and any reads.
 *
 * <p>A view is first the <em>latest</em>, and is <em>installed</em> once every worker follows it. Epochs only grow, and
 * the installed view is never newer than the latest.
 */
public final class CurrentView {
    private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
    private volatile @Nullable View latest;
    private volatile @Nullable View installed;
    private volatile Roles roles = Roles.FENCED;
    private volatile boolean replicating;

    /** Held while a batch is applied, so that none comes from a primary which the latest view has deposed. */
    public Lock readLock() {
        return lock.readLock();
    }

    public Lock writeLock() {
        return lock.writeLock();
    }

    public View latest() {
        return Objects.requireNonNull(latest);
    }

    public @Nullable View latestOrNull() {
        return latest;
    }

    public @Nullable View installed() {
        return installed;
    }

    /** What the workers may serve, provided that the lease is valid. */
    public Roles roles() {
        return roles;
    }

    public boolean isReplicating() {
        return replicating;
    }

    /** Takes all roles away until the next {@link #activate}. */
    public void fence() {
        roles = Roles.FENCED;
    }

    public void setLatest(View next) {
        assert lock.isWriteLockedByCurrentThread() : "a batch may be half applied";
        assert latest == null || next.epoch() > latest.epoch() : "epochs only grow";
        latest = next;
    }

    /** Gives the workers the latest view's roles. Replication starts first, so no write under them escapes it. */
    public void activate() {
        View view = latest();
        replicating = !view.backups.isEmpty() || !view.learners.isEmpty();
        roles = view.roles;
    }

    /** Call once no worker is in a request that began before {@link #activate}. */
    public void markInstalled() {
        installed = latest;
    }
}
