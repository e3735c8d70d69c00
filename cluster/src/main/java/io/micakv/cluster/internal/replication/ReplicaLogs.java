package io.micakv.cluster.internal.replication;

import io.micakv.journal.internal.ChangeLog;
import java.util.Arrays;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The change logs that feed replication, one for each partition. A partition's worker appends, the replication thread
 * commits, and any thread may ask how far that has come.
 */
public final class ReplicaLogs implements AutoCloseable {
    private final ChangeLog[] logs;
    private volatile @Nullable Thread consumer;
    private volatile long committedRound;

    public ReplicaLogs(int partitions) {
        logs = new ChangeLog[partitions];
        Arrays.setAll(logs, _ -> new ChangeLog(partitions, true, _ -> LockSupport.unpark(consumer)));
    }

    /** Names the thread to unpark when a worker publishes changes. */
    public void setConsumer(Thread thread) {
        consumer = thread;
    }

    public int partitions() {
        return logs.length;
    }

    public ChangeLog of(int partition) {
        return logs[partition];
    }

    /** Returns a test of whether everything that has been published by now is committed. */
    public BooleanSupplier drained() {
        return drained(logs);
    }

    /** The number of the last round that was committed. It is set before the logs show that commit. */
    public long committedRound() {
        return committedRound;
    }

    void setCommittedRound(long number) {
        committedRound = number;
    }

    static BooleanSupplier drained(ChangeLog[] logs) {
        long[] ends = new long[logs.length];
        Arrays.setAll(ends, i -> logs[i].published());
        return () -> {
            for (int i = 0; i < ends.length; i++) {
                if (logs[i].committed() < ends[i]) {
                    return false;
                }
            }
            return true;
        };
    }

    /** Frees native memory, so the workers and the consumer must have ended. */
    @Override
    public void close() {
        Arrays.stream(logs).forEach(ChangeLog::close);
    }
}
