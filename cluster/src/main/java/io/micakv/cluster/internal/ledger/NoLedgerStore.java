package io.micakv.cluster.internal.ledger;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** For a node without a data directory, whose copies end with its process. */
final class NoLedgerStore implements LedgerStore {
    @Override
    public @Nullable Saved load() {
        return null;
    }

    @Override
    public void save(Saved saved) {}

    @Override
    public void mark(int stream, int epoch, long round) {}

    @Override
    public long markOf(int stream, int epoch) {
        return 0;
    }

    @Override
    public BooleanSupplier marksDurable() {
        return () -> true;
    }
}
