package io.micakv.cluster.internal.ledger;

import io.micakv.journal.internal.ClusterFiles;
import io.micakv.journal.internal.Journal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Keeps a ledger in a data directory, through its journal. For any thread, once the journal has started. */
public final class JournalLedgerStore implements LedgerStore {
    private final Journal journal;
    private final Path directory;

    public JournalLedgerStore(Journal journal, Path directory) {
        this.journal = journal;
        this.directory = directory;
    }

    /** What {@link #load} returns, for use before the journal has started. */
    public static @Nullable Saved read(Path directory) throws IOException {
        Path file = ClusterFiles.copiesIn(directory);
        return Files.exists(file) ? LedgerFormat.decode(Files.readAllBytes(file)) : null;
    }

    /** What the flags say. The first save removes them. */
    public Ledger.Origin origin() {
        if (Files.exists(ClusterFiles.repairedIn(directory))) {
            return Ledger.Origin.REPAIRED;
        }
        return Files.exists(ClusterFiles.restoredIn(directory)) ? Ledger.Origin.RESTORED : Ledger.Origin.INTACT;
    }

    @Override
    public @Nullable Saved load() throws IOException {
        return read(directory);
    }

    @Override
    public void save(Saved saved) throws IOException {
        journal.saveCopies(LedgerFormat.encode(saved));
    }

    @Override
    public boolean isRetrying() {
        return journal.isSavingCopies();
    }

    @Override
    public void mark(int stream, int epoch, long round) {
        journal.mark(stream, epoch, round);
    }

    @Override
    public long markOf(int stream, int epoch) {
        return journal.markOf(stream, epoch);
    }

    @Override
    public BooleanSupplier marksDurable() {
        return journal.marksDurable();
    }
}
