package io.micakv.server.internal.spi;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import org.jspecify.annotations.Nullable;

/** One partition, as a cluster's task sees it. It may be used only during that task. */
public interface LocalPartition {
    /** Work that has the partition to itself. */
    interface Task {
        long run(LocalPartition partition, long nowMillis);
    }

    /** Writes made here go to the journal and the replicas, like a client's. */
    Operations operations();

    /** Writes made here go nowhere else, unless {@link #logLocally} follows. */
    Table table();

    /** Whether a write through {@link #operations} can run, or be refused, now. If not, the task must come again. */
    boolean isReady();

    boolean isJournalFailing();

    /** Also true without a journal. */
    boolean journalHasRoom();

    /** Journals a change, a removal if {@code item} is null, and does not replicate it. There must be room. */
    void logLocally(Key key, @Nullable Item item);
}
