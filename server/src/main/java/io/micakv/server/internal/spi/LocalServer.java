package io.micakv.server.internal.spi;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.Journal;
import java.io.IOException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * What a cluster node needs of the server that it runs in. For the cluster's own threads: a worker must not call the
 * methods that wait.
 */
public interface LocalServer {
    /** Random, and new with each start. */
    long bootId();

    long seed();

    long hashOf(Key key);

    long items();

    /** Null without a data directory. */
    @Nullable
    Journal journal();

    /** Runs a task on a partition's owner, between requests. A task that throws stops the server. */
    CompletableFuture<Long> call(int partition, LocalPartition.Task task);

    /** Waits for a call. Throws {@link CancellationException} if the server stops first. */
    <T> T await(CompletableFuture<T> call);

    /** Returns once no worker is in a request that began before. */
    void awaitWorkers();

    /** Makes every partition refuse the sessions that exist, so that no copy of an earlier write is answered or run. */
    void forgetSessions();

    /** Tells the workers that a log has committed more, so that replies which wait for it can go. */
    void onCommit();

    /** Has the journal's thread call this, which must not block, whenever it has made more durable or has failed. */
    void watchJournal(Runnable listener);

    /** Runs commands that another node has forwarded, and waits for their replies. */
    byte[] runForwarded(byte[] commands) throws IOException;

    boolean isStopping();

    void stop();

    /** Stops the server because of an error. */
    void fail(Throwable cause);
}
