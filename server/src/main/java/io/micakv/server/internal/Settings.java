package io.micakv.server.internal;

import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.protocol.internal.Directory;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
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
        long memoryBytes,
        int itemBytes,
        int workers,
        int partitions,
        List<Integer> cpus,
        Tables.Kind engine,
        @Nullable EvictionPolicy eviction,
        int access,
        int maxDatagramBytes,
        boolean offload,
        int maxConnections,
        @Nullable Path dataDirectory,
        boolean sync,
        byte @Nullable [] secret) {

    private static volatile @Nullable Function<Object, Settings> reader;

    /** Lets the other modules see into a {@code ServerConfig}, without that being public API. */
    public static void readWith(Function<Object, Settings> fromConfig) {
        reader = fromConfig;
    }

    public static Settings of(Object serverConfig) {
        return Objects.requireNonNull(reader).apply(serverConfig);
    }

    public boolean isCache() {
        return eviction != null;
    }

    boolean sharesPartitions() {
        return access != Directory.EREW;
    }

    public int ownerOf(int partition) {
        return partition % workers;
    }
}
