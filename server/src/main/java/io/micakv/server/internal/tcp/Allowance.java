package io.micakv.server.internal.tcp;

import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory that one connection holds for requests and replies. A little is its own. The rest it borrows from what all
 * connections of a port share, so that a few cannot use up the server's memory. For the connection's home worker.
 */
final class Allowance {
    static final long SHARED_BYTES = 256L << 20;

    private static final long OWN_BYTES = 4 << 20;
    private static final long STEP_BYTES = 1 << 20;

    private final AtomicLong shared;
    private long borrowed;

    Allowance(AtomicLong shared) {
        this.shared = shared;
    }

    boolean isBorrowing() {
        return borrowed > 0;
    }

    /** Borrows or gives back. Returns false, with nothing changed, if this much is not to be had. */
    boolean cover(long bytes) {
        long more = (bytes <= OWN_BYTES ? 0 : (bytes - OWN_BYTES + STEP_BYTES) & -STEP_BYTES) - borrowed;
        if (more != 0 && shared.addAndGet(-more) < 0 && more > 0) {
            shared.addAndGet(more);
            return false;
        }
        borrowed += more;
        return true;
    }
}
