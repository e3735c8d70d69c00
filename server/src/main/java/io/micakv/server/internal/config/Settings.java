package io.micakv.server.internal.config;

import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.protocol.internal.Directory;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A checked configuration with every default filled in.
 *
 * @param cpus the CPUs that the workers take in turn; empty for no pinning
 * @param eviction null in store mode
 * @param access one of {@link Directory}'s codes
 */
@SuppressWarnings("ArrayRecordComponent")
public record Settings(
        InetAddress bind,
        int port,
        @Nullable Integer memcachedPort,
        @Nullable Integer redisPort,
        long memoryBytes,
        int itemBytes,
        int workers,
        int partitions,
        List<Integer> cpus,
        TableKind engine,
        @Nullable EvictionPolicy eviction,
        int access,
        int maxDatagramBytes,
        boolean offload,
        boolean busyPoll,
        int maxConnections,
        @Nullable Path dataDirectory,
        boolean sync,
        byte @Nullable [] secret) {

    /** The mode, memory, workers and partitions in a few words. It never shows the secret. */
    @Override
    public String toString() {
        return "mode=%s memory=%s workers=%d partitions=%d"
                .formatted(isCache() ? "cache" : "store", SettingsBuilder.size(memoryBytes), workers, partitions);
    }

    public boolean isCache() {
        return eviction != null;
    }

    public boolean sharesPartitions() {
        return access != Directory.EREW;
    }

    public int ownerOf(int partition) {
        return partition % workers;
    }
}
