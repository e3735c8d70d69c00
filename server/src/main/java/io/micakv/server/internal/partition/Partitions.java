package io.micakv.server.internal.partition;

import io.micakv.protocol.internal.KeyHash;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * All partitions of a server. Each is opened by the worker that owns it, and all are open before the first request is
 * read. From then on this object does not change, so any thread may use it.
 */
public final class Partitions implements AutoCloseable {
    public final KeyHash keyHash;
    public final Tables tables;

    public final Settings settings;
    private final int sessionSets;
    private final ServerClock clock;
    private final Partition[] partitions;

    public Partitions(Settings settings, long seed, int sessionSets, ServerClock clock) {
        this.settings = settings;
        this.sessionSets = sessionSets;
        this.clock = clock;
        keyHash = new KeyHash(seed);
        tables = new Tables(settings, keyHash);
        partitions = new Partition[settings.partitions()];
    }

    /** On the owner's thread, so that the memory lies on its NUMA node. */
    public void open(int index, @Nullable ChangeFeed feed, Counters<Counter> counters) {
        partitions[index] = new Partition(
                tables.open(index), feed, new Sessions(sessionSets), counters, settings, clock.epochMillis);
    }

    public Partition get(int index) {
        return partitions[index];
    }

    public int count() {
        return partitions.length;
    }

    /** The index of the worker that owns a partition. */
    public int ownerOf(int index) {
        return settings.ownerOf(index);
    }

    public int[] ownedBy(int worker) {
        return IntStream.range(0, partitions.length)
                .filter(index -> ownerOf(index) == worker)
                .toArray();
    }

    public int maxValueBytes() {
        return partitions[0].table.maxValueBytes();
    }

    /** On the owner's thread. */
    public long run(int index, LocalPartition.Task task) {
        Partition partition = partitions[index];
        partition.enter(clock.millis());
        try {
            return task.run(partition, clock.millis());
        } finally {
            partition.leave();
        }
    }

    /** After every worker has stopped. */
    @Override
    public void close() {
        Arrays.stream(partitions).filter(Objects::nonNull).forEach(Partition::close);
        tables.close();
    }
}
