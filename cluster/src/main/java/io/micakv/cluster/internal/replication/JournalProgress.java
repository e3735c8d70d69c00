package io.micakv.cluster.internal.replication;

import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Journal;
import io.micakv.server.internal.spi.LocalServer;
import java.util.Arrays;
import java.util.function.BooleanSupplier;

/** Tells how far this node's journal has come. For any thread. Without a journal, everything counts as durable. */
public final class JournalProgress {
    private final LocalServer server;
    private final int partitions;
    private final boolean cache;

    public JournalProgress(LocalServer server, int partitions, boolean cache) {
        this.server = server;
        this.partitions = partitions;
        this.cache = cache;
    }

    /** Returns a test of whether everything that has been logged by now is as safe as an acknowledged write. */
    public BooleanSupplier drained() {
        Journal journal = server.journal();
        if (journal == null || !journal.log(0).holds) {
            return () -> true;
        }
        ChangeLog[] logs = new ChangeLog[partitions];
        Arrays.setAll(logs, journal::log);
        return ReplicaLogs.drained(logs);
    }

    /** Whether the disk refuses writes. */
    boolean isInTrouble() {
        Journal journal = server.journal();
        return journal != null && journal.trouble() != null;
    }

    /**
     * Returns a test of whether the keys removed by now stay away after a restart. A cache's log also has evicted keys,
     * which only a snapshot gets rid of, so this starts one.
     */
    public BooleanSupplier removalsDurable() {
        Journal journal = server.journal();
        return journal != null && cache ? journal.takeSnapshot() : drained();
    }

    /** Whether the disk keeps removals from becoming durable. */
    public boolean isFailing() {
        Journal journal = server.journal();
        return journal != null && (journal.trouble() != null || (cache && journal.failsToSnapshot()));
    }

    /** Whether the data directory had items when the server started. */
    public boolean hasRecovered() {
        Journal journal = server.journal();
        return journal != null && !journal.isBlank();
    }
}
