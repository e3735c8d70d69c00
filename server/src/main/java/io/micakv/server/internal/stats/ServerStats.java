package io.micakv.server.internal.stats;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/**
 * A server's totals. A figure is the sum over the workers and partitions, unless it was given a source of its own. Any
 * thread may read, without a lock and without allocating.
 */
public final class ServerStats {
    public final List<WorkerStats> workers;

    private final List<Counters<Counter>> partitions;
    private final Map<Counter, LongSupplier> sources = new EnumMap<>(Counter.class);

    public ServerStats(int workerCount, int partitionCount) {
        workers = Stream.generate(WorkerStats::new).limit(workerCount).toList();
        partitions = Stream.generate(() -> new Counters<>(Counter.class))
                .limit(partitionCount)
                .toList();
    }

    /** Call before the workers start. */
    public void setSource(Counter counter, LongSupplier source) {
        sources.put(counter, source);
    }

    public Counters<Counter> ofPartition(int index) {
        return partitions.get(index);
    }

    public long total(Counter counter) {
        LongSupplier source = sources.get(counter);
        if (source != null) {
            return source.getAsLong();
        }
        long sum = 0;
        for (int i = 0; i < workers.size(); i++) {
            sum += workers.get(i).counters.get(counter);
        }
        for (int i = 0; i < partitions.size(); i++) {
            sum += partitions.get(i).get(counter);
        }
        return sum;
    }
}
