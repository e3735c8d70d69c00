package io.micakv.server;

import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.config.SettingsBuilder;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;

/** How a server runs. Each setting has a default, and is the same as the {@code mica serve} flag of that name. */
public final class ServerConfig {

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
        return settings.toString();
    }

    Settings settings() {
        return settings;
    }

    /** Collects settings. {@link #build()} checks them together. */
    public static final class Builder {
        private final SettingsBuilder settings = new SettingsBuilder();

        private Builder() {}

        /**
         * Sets the address to listen on. The default is loopback.
         *
         * @param address one of this host's addresses, or a wildcard
         * @return this builder
         */
        public Builder bind(InetAddress address) {
            settings.bind = Objects.requireNonNull(address);
            return this;
        }

        /**
         * Sets the base port, 7400 by default. Partitions take the UDP ports that follow it.
         *
         * @param port a port, or 0 to let the system choose free ones
         * @return this builder
         */
        public Builder port(int port) {
            settings.port = port;
            return this;
        }

        /**
         * Also serves the data in memcached's text and meta protocols. By default it does not.
         *
         * @param port a TCP port, or 0 to let the system choose one
         * @return this builder
         */
        public Builder memcachedPort(int port) {
            settings.memcachedPort = port;
            return this;
        }

        /**
         * Also serves the same items to Redis clients, as strings in database 0. By default that port is off.
         *
         * @param port a TCP port, or 0 to let the system choose one
         * @return this builder
         */
        public Builder redisPort(int port) {
            settings.redisPort = port;
            return this;
        }

        /**
         * Sets the whole budget for items and index, 256 MiB by default. All of it is taken at the start.
         *
         * @param bytes at least 64 KiB for each partition
         * @return this builder
         */
        public Builder memory(long bytes) {
            settings.memoryBytes = bytes;
            return this;
        }

        /**
         * Sets the expected size of a key plus its value, 80 bytes by default. It sizes a store's index, and a cache's
         * until that has adapted to the items.
         *
         * @param bytes the mean size
         * @return this builder
         */
        public Builder itemSize(int bytes) {
            settings.itemBytes = bytes;
            return this;
        }

        /**
         * Sets the number of threads. The default is one for each of {@link #cpus}, or else half of the processors.
         *
         * @param count 1 to 128
         * @return this builder
         */
        public Builder workers(int count) {
            settings.workers = count;
            return this;
        }

        /**
         * Sets the number of partitions. The default is one for each worker, or more to keep each within 4 GiB.
         *
         * @param count from the number of workers to 256
         * @return this builder
         */
        public Builder partitions(int count) {
            settings.partitions = count;
            return this;
        }

        /**
         * Sets the CPUs that the workers are pinned to, in turn. The default is those that the process may use.
         *
         * @param cpus CPU numbers
         * @return this builder
         */
        public Builder cpus(List<Integer> cpus) {
            settings.cpus = List.copyOf(cpus);
            return this;
        }

        /**
         * Sets whether workers are pinned, as they are by default.
         *
         * @param pin false to leave their placement to the system
         * @return this builder
         */
        public Builder pinWorkers(boolean pin) {
            settings.pin = pin;
            return this;
        }

        /**
         * Sets what happens when memory is full. The default is {@link Mode#CACHE}.
         *
         * @param mode the mode
         * @return this builder
         */
        public Builder mode(Mode mode) {
            settings.mode = Objects.requireNonNull(mode);
            return this;
        }

        /**
         * Sets the kind of table. The default is {@link Engine#MICA}.
         *
         * @param engine the engine
         * @return this builder
         */
        public Builder engine(Engine engine) {
            settings.engine = Objects.requireNonNull(engine);
            return this;
        }

        /**
         * Sets how HotRing moves a ring's head: by default to the best place for a sample of accesses.
         *
         * @param sampling false to move it to the item of every fifth access
         * @return this builder
         */
        public Builder headSampling(boolean sampling) {
            settings.headSampling = sampling;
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
            settings.access = Objects.requireNonNull(access);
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
            settings.eviction = Objects.requireNonNull(eviction);
            return this;
        }

        /**
         * Sets the largest IP packet that server and clients send, 1,500 bytes by default.
         *
         * @param bytes 1,280 to 9,000
         * @return this builder
         */
        public Builder mtu(int bytes) {
            settings.mtu = bytes;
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
            settings.offload = offload;
            return this;
        }

        /**
         * Sets whether the workers poll all the time. By default they sleep unless requests come close together.
         *
         * @param busyPoll true for the lowest latency, at the price of a whole core for each worker
         * @return this builder
         */
        public Builder busyPoll(boolean busyPoll) {
            settings.busyPoll = busyPoll;
            return this;
        }

        /**
         * Sets how many TCP connections may be open at once, 4,096 by default.
         *
         * @param count at least 1
         * @return this builder
         */
        public Builder maxConnections(int count) {
            settings.maxConnections = count;
            return this;
        }

        /**
         * Keeps the data in a directory too, from which a restart recovers it. By default it is in memory only.
         *
         * @param directory made if it is missing
         * @return this builder
         */
        public Builder dataDirectory(Path directory) {
            settings.dataDirectory = Objects.requireNonNull(directory);
            return this;
        }

        /**
         * Sets when a write is acknowledged. The default is {@link Durability#SYNC}.
         *
         * @param durability the promise, which needs a data directory
         * @return this builder
         */
        public Builder durability(Durability durability) {
            settings.durability = Objects.requireNonNull(durability);
            return this;
        }

        /**
         * Serves only clients that hold this secret. By default there is none.
         *
         * @param secret at least 16 bytes
         * @return this builder
         */
        public Builder secret(byte[] secret) {
            settings.secret = secret.clone();
            return this;
        }

        /**
         * Checks the settings against each other and against this host.
         *
         * @return the configuration
         * @throws IllegalArgumentException with one line that names the setting and its limits
         */
        public ServerConfig build() {
            return new ServerConfig(settings.build());
        }
    }
}
