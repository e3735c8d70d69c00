package io.micakv.cluster.internal.replication;

import io.micakv.journal.internal.ChangeLog;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The change logs that feed replication, one for each partition. A partition's worker appends, the replication thread
 * commits, and any thread may ask how far that has come.
 */
public final class ReplicaLogs implements AutoCloseable {
    private final ChangeLog[] logs;
    private volatile @Nullable Thread consumer;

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
        return drained(List.of(logs));
    }

    static BooleanSupplier drained(List<ChangeLog> logs) {
        long[] ends = logs.stream().mapToLong(ChangeLog::published).toArray();
        return () -> IntStream.range(0, ends.length).allMatch(i -> logs.get(i).committed() >= ends[i]);
    }

    /** Frees native memory, so the workers and the consumer must have ended. */
    @Override
    public void close() {
        Arrays.stream(logs).forEach(ChangeLog::close);
    }
}
