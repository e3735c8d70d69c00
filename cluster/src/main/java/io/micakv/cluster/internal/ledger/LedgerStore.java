package io.micakv.cluster.internal.ledger;

import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Where a {@link Ledger} outlives its process. Neither a save nor a mark ever reaches the disk ahead of the items. */
public interface LedgerStore {
    /** Returns null if there is none, and throws {@link DamagedException} if there is one that cannot be believed. */
    @Nullable
    Saved load() throws IOException;

    /** Returns once this and every item written before are on disk. It waits a bounded time. */
    void save(Saved saved) throws IOException;

    /** Whether it is still trying a save that has thrown. */
    default boolean isRetrying() {
        return false;
    }

    /** Does not wait. It forgets the marks of any other epoch. */
    void mark(int stream, int epoch, long round);

    /** Returns 0 if there is none. */
    long markOf(int stream, int epoch);

    /** Returns a test of whether the marks set by now are as safe as an acknowledged write. */
    BooleanSupplier marksDurable();

    /** The stored ledger fails its checks. */
    final class DamagedException extends IOException {
        private static final long serialVersionUID = 1;

        public DamagedException(String message) {
            super(message);
        }
    }
}
