package io.micakv.server.internal.spi;

import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.WorkerStats;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** What health checks and metrics need of a running server. For any thread; no method waits. */
public interface ServerMonitor {
    InetSocketAddress address();

    long total(Counter counter);

    List<WorkerStats> workerStats();

    /** Completes when each worker has taken a turn, and fails if one has stopped. */
    CompletableFuture<?> pingWorkers();

    boolean isStopping();
}
