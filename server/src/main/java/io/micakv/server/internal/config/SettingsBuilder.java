package io.micakv.server.internal.config;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.table.TableSpec;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Limits;
import io.micakv.server.Access;
import io.micakv.server.Durability;
import io.micakv.server.Engine;
import io.micakv.server.Eviction;
import io.micakv.server.Mode;
import io.micakv.server.internal.host.Host;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The settings as a user gave them. It checks them together, and derives those that were left out. */
public final class SettingsBuilder {
    private static final int MAX_PORT = 65_535;
    private static final int MIN_SECRET_BYTES = 16;

    public InetAddress bind = InetAddress.getLoopbackAddress();
    public int port = 7400;

    public @Nullable Integer memcachedPort;
    public @Nullable Integer redisPort;

    public long memoryBytes = 256L << 20;
    public int itemBytes = 80;

    public @Nullable Integer workers;

    public @Nullable Integer partitions;

    public @Nullable List<Integer> cpus;

    public boolean pin = true;
    public Mode mode = Mode.CACHE;
    public Engine engine = Engine.MICA;

    public @Nullable Boolean headSampling;

    public @Nullable Access access;

    public @Nullable Eviction eviction;

    public int mtu = 1500;
    public boolean offload = true;
    public boolean busyPoll;
    public int maxConnections = 4096;

    public @Nullable Path dataDirectory;

    public @Nullable Durability durability;

    public byte @Nullable [] secret;

    static String size(long bytes) {
        int shift = Math.min(30, (63 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10 * 10);
        String number = String.format(Locale.ROOT, "%.1f", (double) bytes / (1L << shift));
        return number.replaceFirst("\\.0$", "")
                + List.of("B", "KiB", "MiB", "GiB").get(shift / 10);
    }

    public Settings build() {
        Access chosenAccess = access != null ? access : engine == Engine.HOTRING ? Access.CREW : Access.EREW;
        int workerCount = workers != null ? workers : defaultWorkers();
        requireRange("workers", workerCount, 1, Limits.MAX_WORKERS);
        int partitionCount = partitions != null ? partitions : defaultPartitions(workerCount);
        requireRange("partitions", partitionCount, workerCount, Limits.MAX_PARTITIONS);
        requireRange("port", port, 0, MAX_PORT - partitionCount - (chosenAccess == Access.EREW ? 0 : workerCount));
        requireRange("memcached port", Objects.requireNonNullElse(memcachedPort, 0), 0, MAX_PORT);
        require(port == 0 || !Objects.equals(memcachedPort, port), "the memcached port must differ from the base port");
        requireRange("Redis port", Objects.requireNonNullElse(redisPort, 0), 0, MAX_PORT);
        require(
                redisPort == null || redisPort == 0 || (redisPort != port && !redisPort.equals(memcachedPort)),
                "the Redis port must differ from the base port and the memcached port");
        requireRange("item size", itemBytes, 1, ItemLimits.MAX_KEY_BYTES + ItemLimits.MAX_VALUE_BYTES);
        requireRange("MTU", mtu, Limits.MIN_MTU, Limits.MAX_MTU);
        requireRange("max connections", maxConnections, 1, Integer.MAX_VALUE);
        checkMemory(partitionCount);
        require(durability == null || dataDirectory != null, "a durability needs a data directory");
        require(dataDirectory == null || !dataDirectory.toString().isBlank(), "the data directory has no name");

        require(secret == null || secret.length >= MIN_SECRET_BYTES, "the secret must have at least 16 bytes");

        return new Settings(
                bind,
                port,
                memcachedPort,
                redisPort,
                memoryBytes,
                itemBytes,
                workerCount,
                partitionCount,
                checkedCpus(),
                checkedEngine(),
                checkedEviction(),
                switch (chosenAccess) {
                    case EREW -> Directory.EREW;
                    case CREW -> Directory.CREW;
                    case CRCW -> Directory.CRCW;
                },
                mtu - Limits.PACKET_OVERHEAD_BYTES,
                offload,
                busyPoll,
                maxConnections,
                dataDirectory,
                durability != Durability.ASYNC,
                secret);
    }

    private TableKind checkedEngine() {
        require(headSampling == null || engine == Engine.HOTRING, "only the hotring engine has heads to move");
        require(
                engine != Engine.HOTRING || memoryBytes <= TableSpec.MAX_BYTES,
                "the hotring engine is one table, which holds at most 256GiB");
        return switch (engine) {
            case MICA -> TableKind.MICA;
            case HOPSCOTCH -> TableKind.HOPSCOTCH;
            case HOTRING -> Boolean.FALSE.equals(headSampling) ? TableKind.HOTRING_RANDOM : TableKind.HOTRING_SAMPLING;
        };
    }

    private @Nullable EvictionPolicy checkedEviction() {
        require(mode == Mode.CACHE || eviction == null, "a store evicts nothing, so it takes no eviction policy");
        require(
                engine == Engine.MICA || eviction == null || eviction == Eviction.CLOCK,
                "the %s engine has no log to order items by, so it evicts by clock only"
                        .formatted(engine.name().toLowerCase(Locale.ROOT)));
        Eviction policy =
                Objects.requireNonNullElse(eviction, engine == Engine.MICA ? Eviction.S3FIFO : Eviction.CLOCK);
        return mode == Mode.STORE ? null : EvictionPolicy.valueOf(policy.name());
    }

    private int defaultWorkers() {
        int wanted = cpus != null ? cpus.size() : Runtime.getRuntime().availableProcessors() / 2;
        long most = partitions != null ? partitions : memoryBytes / (8 << 20);
        return Math.clamp(Math.min(wanted, most), 1, Limits.MAX_WORKERS);
    }

    private int defaultPartitions(int workerCount) {
        long each = Math.ceilDiv(memoryBytes / workerCount, TableSpec.COMPACT_BYTES);
        return workerCount * Math.clamp(each, 1, Limits.MAX_PARTITIONS / workerCount);
    }

    private void checkMemory(int partitionCount) {
        long least = TableSpec.MIN_BYTES * partitionCount;
        long available = Host.availableMemoryBytes();
        require(
                memoryBytes >= least,
                "memory of %s is too little: the least is %s, which is 64KiB a partition"
                        .formatted(size(memoryBytes), size(least)));
        require(
                memoryBytes <= available,
                "memory of %s is more than the %s available on this host"
                        .formatted(size(memoryBytes), size(available)));
        require(
                memoryBytes / partitionCount <= TableSpec.MAX_BYTES,
                "a partition holds at most 256GiB; use more partitions");
    }

    private List<Integer> checkedCpus() {
        if (!pin) {
            require(cpus == null, "CPUs were named, but pinning is off");
            return List.of();
        }
        List<Integer> allowed = Host.allowedCpus();
        if (cpus == null) {
            return allowed;
        }
        require(!cpus.isEmpty(), "the list of CPUs is empty");
        for (int cpu : cpus) {
            require(
                    allowed.isEmpty() || allowed.contains(cpu),
                    "CPU %d is not among those that this process may use: %s".formatted(cpu, allowed));
        }
        return cpus;
    }

    private static void requireRange(String name, long value, long least, long most) {
        require(
                value >= least && value <= most,
                "%s must be from %d to %d, not %d".formatted(name, least, most, value));
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }
}
