package io.micakv.server;

import io.micakv.engine.internal.EvictionPolicy;
import io.micakv.engine.internal.TableSpec;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Limits;
import io.micakv.server.internal.Host;
import io.micakv.server.internal.Settings;
import io.micakv.server.internal.Tables;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How a server runs. Each setting has a default, and is the same as the {@code mica serve} flag of that name. */
public final class ServerConfig {
    private static final int MAX_PORT = 65_535;
    private static final int MIN_SECRET_BYTES = 16;

    static {
        Settings.readWith(config -> ((ServerConfig) config).settings);
    }

    private final Settings settings;

    private ServerConfig(Settings settings) {
        this.settings = settings;
    }

    /** {@return a builder that holds the defaults} */
    public static Builder builder() {
        return new Builder();
    }

    /** {@return the mode, memory, workers and partitions in a few words} */
    @Override
    public String toString() {
        return "mode=%s memory=%s workers=%d partitions=%d"
                .formatted(
                        settings.isCache() ? "cache" : "store",
                        size(settings.memoryBytes()),
                        settings.workers(),
                        settings.partitions());
    }

    Settings settings() {
        return settings;
    }

    private static String size(long bytes) {
        int shift = Math.min(30, (63 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10 * 10);
        String number = String.format(Locale.ROOT, "%.1f", (double) bytes / (1L << shift));
        return number.replaceFirst("\\.0$", "")
                + List.of("B", "KiB", "MiB", "GiB").get(shift / 10);
    }

    /** Collects settings. {@link #build()} checks them together. */
    public static final class Builder {
        private InetAddress bind = InetAddress.getLoopbackAddress();
        private int port = 7400;
        private @Nullable Integer memcachedPort;
        private long memoryBytes = 256L << 20;
        private int itemBytes = 80;
        private @Nullable Integer workers;
        private @Nullable Integer partitions;
        private @Nullable List<Integer> cpus;
        private boolean pin = true;
        private Mode mode = Mode.CACHE;
        private Engine engine = Engine.MICA;
        private @Nullable Boolean headSampling;
        private @Nullable Access access;
        private @Nullable Eviction eviction;
        private int mtu = 1500;
        private boolean offload = true;
        private int maxConnections = 4096;
        private @Nullable Path dataDirectory;
        private @Nullable Durability durability;
        private byte @Nullable [] secret;

        private Builder() {}

        /**
         * Sets the address to listen on. The default is loopback.
         *
         * @param address one of this host's addresses, or a wildcard
         * @return this builder
         */
        public Builder bind(InetAddress address) {
            bind = Objects.requireNonNull(address);
            return this;
        }

        /**
         * Sets the base port, 7400 by default. Partitions take the UDP ports that follow it.
         *
         * @param port a port, or 0 to let the system choose free ones
         * @return this builder
         */
        public Builder port(int port) {
            this.port = port;
            return this;
        }

        /**
         * Also serves the data in memcached's text and meta protocols. By default it does not.
         *
         * @param port a TCP port, or 0 to let the system choose one
         * @return this builder
         */
        public Builder memcachedPort(int port) {
            memcachedPort = port;
            return this;
        }

        /**
         * Sets the whole budget for items and index, 256 MiB by default. All of it is taken at the start.
         *
         * @param bytes at least 64 KiB for each partition
         * @return this builder
         */
        public Builder memory(long bytes) {
            memoryBytes = bytes;
            return this;
        }

        /**
         * Sets the expected size of a key plus its value, 80 bytes by default. The index is sized from it.
         *
         * @param bytes the mean size; too low wastes a little memory, and too high can waste much
         * @return this builder
         */
        public Builder itemSize(int bytes) {
            itemBytes = bytes;
            return this;
        }

        /**
         * Sets the number of threads. The default is one for each of {@link #cpus}, or else half of the processors.
         *
         * @param count 1 to 128
         * @return this builder
         */
        public Builder workers(int count) {
            workers = count;
            return this;
        }

        /**
         * Sets the number of partitions. The default is one for each worker, or more to keep each within 4 GiB.
         *
         * @param count from the number of workers to 256
         * @return this builder
         */
        public Builder partitions(int count) {
            partitions = count;
            return this;
        }

        /**
         * Sets the CPUs that the workers are pinned to, in turn. The default is those that the process may use.
         *
         * @param cpus CPU numbers
         * @return this builder
         */
        public Builder cpus(List<Integer> cpus) {
            this.cpus = List.copyOf(cpus);
            return this;
        }

        /**
         * Sets whether workers are pinned, as they are by default.
         *
         * @param pin false to leave their placement to the system
         * @return this builder
         */
        public Builder pinWorkers(boolean pin) {
            this.pin = pin;
            return this;
        }

        /**
         * Sets what happens when memory is full. The default is {@link Mode#CACHE}.
         *
         * @param mode the mode
         * @return this builder
         */
        public Builder mode(Mode mode) {
            this.mode = Objects.requireNonNull(mode);
            return this;
        }

        /**
         * Sets the kind of table. The default is {@link Engine#MICA}.
         *
         * @param engine the engine
         * @return this builder
         */
        public Builder engine(Engine engine) {
            this.engine = Objects.requireNonNull(engine);
            return this;
        }

        /**
         * Sets how HotRing moves a ring's head: by default to the best place for a sample of accesses.
         *
         * @param sampling false to move it to the item of every fifth access
         * @return this builder
         */
        public Builder headSampling(boolean sampling) {
            headSampling = sampling;
            return this;
        }

        /**
         * Sets which workers may touch a partition. The default is {@link Access#EREW}, and for HotRing
         * {@link Access#CREW}.
         *
         * @param access the access mode
         * @return this builder
         */
        public Builder access(Access access) {
            this.access = Objects.requireNonNull(access);
            return this;
        }

        /**
         * Sets a cache's eviction policy. The default is {@link Eviction#S3FIFO}. HotRing and
         * hopscotch have {@link Eviction#CLOCK} only.
         *
         * @param eviction the policy, which a store does not take
         * @return this builder
         */
        public Builder eviction(Eviction eviction) {
            this.eviction = Objects.requireNonNull(eviction);
            return this;
        }

        /**
         * Sets the largest IP packet that server and clients send, 1,500 bytes by default.
         *
         * @param bytes 1,280 to 9,000
         * @return this builder
         */
        public Builder mtu(int bytes) {
            mtu = bytes;
            return this;
        }

        /**
         * Sets whether UDP segmentation and receive offload are used where the kernel has them, as they are by
         * default.
         *
         * @param offload false to move each datagram by itself
         * @return this builder
         */
        public Builder offload(boolean offload) {
            this.offload = offload;
            return this;
        }

        /**
         * Sets how many TCP connections may be open at once, 4,096 by default.
         *
         * @param count at least 1
         * @return this builder
         */
        public Builder maxConnections(int count) {
            maxConnections = count;
            return this;
        }

        /**
         * Keeps the data in a directory too, from which a restart recovers it. By default it is in memory only.
         *
         * @param directory made if it is missing
         * @return this builder
         */
        public Builder dataDirectory(Path directory) {
            dataDirectory = Objects.requireNonNull(directory);
            return this;
        }

        /**
         * Sets when a write is acknowledged. The default is {@link Durability#SYNC}.
         *
         * @param durability the promise, which needs a data directory
         * @return this builder
         */
        public Builder durability(Durability durability) {
            this.durability = Objects.requireNonNull(durability);
            return this;
        }

        /**
         * Serves only clients that hold this secret. By default there is none.
         *
         * @param secret at least 16 bytes
         * @return this builder
         */
        public Builder secret(byte[] secret) {
            this.secret = secret.clone();
            return this;
        }

        /**
         * Checks the settings against each other and against this host.
         *
         * @return the configuration
         * @throws IllegalArgumentException with one line that names the setting and its limits
         */
        public ServerConfig build() {
            Access chosenAccess = access != null ? access : engine == Engine.HOTRING ? Access.CREW : Access.EREW;
            int workerCount = workers != null ? workers : defaultWorkers();
            requireRange("workers", workerCount, 1, Limits.MAX_WORKERS);
            int partitionCount = partitions != null ? partitions : defaultPartitions(workerCount);
            requireRange("partitions", partitionCount, workerCount, Limits.MAX_PARTITIONS);
            requireRange("port", port, 0, MAX_PORT - partitionCount - (chosenAccess == Access.EREW ? 0 : workerCount));
            requireRange("memcached port", Objects.requireNonNullElse(memcachedPort, 0), 0, MAX_PORT);
            require(
                    port == 0 || !Objects.equals(memcachedPort, port),
                    "the memcached port must differ from the base port");
            requireRange("item size", itemBytes, 1, Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES);
            requireRange("MTU", mtu, Limits.MIN_MTU, Limits.MAX_MTU);
            requireRange("max connections", maxConnections, 1, Integer.MAX_VALUE);
            checkMemory(partitionCount);
            require(durability == null || dataDirectory != null, "a durability needs a data directory");
            require(dataDirectory == null || !dataDirectory.toString().isBlank(), "the data directory has no name");

            require(secret == null || secret.length >= MIN_SECRET_BYTES, "the secret must have at least 16 bytes");

            return new ServerConfig(new Settings(
                    bind,
                    port,
                    memcachedPort,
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
                    maxConnections,
                    dataDirectory,
                    durability != Durability.ASYNC,
                    secret));
        }

        private Tables.Kind checkedEngine() {
            require(headSampling == null || engine == Engine.HOTRING, "only the hotring engine has heads to move");
            require(
                    engine != Engine.HOTRING || memoryBytes <= TableSpec.MAX_BYTES,
                    "the hotring engine is one table, which holds at most 256GiB");
            return switch (engine) {
                case MICA -> Tables.Kind.MICA;
                case HOPSCOTCH -> Tables.Kind.HOPSCOTCH;
                case HOTRING ->
                    Boolean.FALSE.equals(headSampling) ? Tables.Kind.HOTRING_RANDOM : Tables.Kind.HOTRING_SAMPLING;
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
}
