package io.micakv.cli.internal;

import io.micakv.server.Access;
import io.micakv.server.Durability;
import io.micakv.server.Engine;
import io.micakv.server.Eviction;
import io.micakv.server.Mode;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.config.SettingsBuilder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

@Command(
        name = "serve",
        description = "Run a server until SIGTERM or Ctrl-C.",
        sortOptions = false,
        abbreviateSynopsis = true,
        footer = {
            "%nEach flag can also be a variable, such as MICA_ITEM_SIZE, or a key of the --config file, such as",
            "item-size. A flag wins over a variable, and that over the file.",
            "%nExamples:",
            "  mica serve --memory 4g --cpus 2-5 --memcached-port 11211 --http-port 7480",
            "  mica serve --mode store --data-dir /var/lib/mica",
            "  mica serve --config config/cache.toml"
        })
final class ServeCommand implements Callable<Integer> {
    enum HeadMovement {
        SAMPLING,
        RANDOM
    }

    @Spec
    @Nullable
    CommandSpec spec;

    @Option(names = "--config", paramLabel = "FILE", description = "Read settings from this TOML file.")
    @Nullable
    Path configFile;

    @Option(names = "--bind", paramLabel = "ADDR", description = "The address to listen on (default: 127.0.0.1).")
    @Nullable
    String bind;

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "The base port; partitions take the UDP ports after it. 0 picks free ones (default: 7400).")
    @Nullable
    Integer port;

    @Option(
            names = "--memory",
            paramLabel = "SIZE",
            converter = Units.Size.class,
            description = "The budget for items and index together (default: 256m).")
    @Nullable
    Long memory;

    @Option(
            names = "--item-size",
            paramLabel = "BYTES",
            converter = Units.SmallSize.class,
            description =
                    "A hint at the usual key plus value. It sizes a store's index, and a cache's at first (default: 80).")
    @Nullable
    Integer itemSize;

    @Option(
            names = "--workers",
            paramLabel = "N",
            description = "Threads (default: one for each of --cpus, else half the CPUs).")
    @Nullable
    Integer workers;

    @Option(
            names = "--partitions",
            paramLabel = "N",
            description = "Partitions (default: one a worker, more above 4 GiB each).")
    @Nullable
    Integer partitions;

    @Option(names = "--cpus", paramLabel = "LIST", description = "The CPUs to pin workers to, such as 0-3,8.")
    @Nullable
    String cpus;

    @Option(names = "--no-pin", description = "Leave the workers' placement to the system.")
    boolean noPin;

    @Option(
            names = "--mode",
            paramLabel = "MODE",
            description = "cache evicts when full, store refuses (default: cache).")
    @Nullable
    Mode mode;

    @Option(names = "--engine", paramLabel = "ENGINE", description = "mica, hotring or hopscotch (default: mica).")
    @Nullable
    Engine engine;

    @Option(
            names = "--head-movement",
            paramLabel = "HOW",
            description = "How hotring finds a ring's hot item: sampling or random (default: sampling).")
    @Nullable
    HeadMovement headMovement;

    @Option(
            names = "--access",
            paramLabel = "ACCESS",
            description =
                    "erew: only a key's owner serves it. crew: any worker may read it. crcw: any may also write it"
                            + " (default: erew, and crew for hotring).")
    @Nullable
    Access access;

    @Option(
            names = "--eviction",
            paramLabel = "POLICY",
            converter = EvictionName.class,
            description = "For a cache: s3fifo, clock, lru, approx-lru or fifo (default: s3fifo). hotring and hopscotch"
                    + " have clock only.")
    @Nullable
    Eviction eviction;

    @Option(
            names = "--memcached-port",
            paramLabel = "PORT",
            description = "Also serve memcached's protocols on this TCP port, such as 11211.")
    @Nullable
    Integer memcachedPort;

    @Option(
            names = "--redis-port",
            paramLabel = "PORT",
            description = "Also serve Redis clients' strings and transactions on this TCP port, such as 6379.")
    @Nullable
    Integer redisPort;

    @Option(
            names = "--http-port",
            paramLabel = "PORT",
            description = "Serve metrics, health checks and keys over HTTP on this TCP port.")
    @Nullable
    Integer httpPort;

    @Option(
            names = "--data-dir",
            paramLabel = "DIR",
            description = "Keep a log and snapshots here, and recover from them.")
    @Nullable
    Path dataDir;

    @Option(
            names = "--durability",
            paramLabel = "WHEN",
            description =
                    "With --data-dir: sync acknowledges a write once it is on disk, async before (default: sync).")
    @Nullable
    Durability durability;

    @Option(
            names = "--mtu",
            paramLabel = "BYTES",
            description = "The largest IP packet to send, 1280 to 9000 (default: 1500).")
    @Nullable
    Integer mtu;

    @Option(names = "--no-offload", description = "Do not use UDP segmentation or receive offload.")
    boolean noOffload;

    @Option(
            names = "--busy-poll",
            description = "Never let the workers sleep: the lowest latency, and a whole core each.")
    boolean busyPoll;

    @Option(
            names = "--max-connections",
            paramLabel = "N",
            description = "The most TCP connections open at once (default: 4096).")
    @Nullable
    Integer maxConnections;

    @Mixin
    ClusterFlags cluster = new ClusterFlags();

    @Mixin
    SecretOption secret = new SecretOption();

    @Override
    public Integer call() throws IOException, InterruptedException {
        ServeSettings settings = new ServeSettings(Objects.requireNonNull(spec));
        settings.readEnvironment(System.getenv(), LoggerFactory.getLogger("io.micakv.server")::warn);
        Optional.ofNullable(configFile).ifPresent(settings::readFile);
        Daemon.run(settings(), cluster.options(), httpPort);
        return Main.OK;
    }

    private Settings settings() {
        SettingsBuilder settings = new SettingsBuilder();
        settings.bind = bind == null ? settings.bind : resolve(bind);
        settings.port = Objects.requireNonNullElse(port, settings.port);
        settings.memcachedPort = memcachedPort;
        settings.redisPort = redisPort;
        settings.memoryBytes = Objects.requireNonNullElse(memory, settings.memoryBytes);
        settings.itemBytes = Objects.requireNonNullElse(itemSize, settings.itemBytes);
        settings.workers = workers;
        settings.partitions = partitions;
        settings.cpus = cpus == null ? null : List.copyOf(Units.cpus(cpus));
        settings.pin = !noPin;
        settings.mode = Objects.requireNonNullElse(mode, settings.mode);
        settings.engine = Objects.requireNonNullElse(engine, settings.engine);
        settings.headSampling = headMovement == null ? null : headMovement == HeadMovement.SAMPLING;
        settings.access = access;
        settings.eviction = eviction;
        settings.dataDirectory = dataDir;
        settings.durability = durability;
        settings.mtu = Objects.requireNonNullElse(mtu, settings.mtu);
        settings.offload = !noOffload;
        settings.busyPoll = busyPoll;
        settings.maxConnections = Objects.requireNonNullElse(maxConnections, settings.maxConnections);
        settings.secret = secret.read().orElse(null);
        return settings.build();
    }

    private static InetAddress resolve(String host) {
        try {
            return InetAddress.getAllByName(host)[0];
        } catch (UnknownHostException e) {
            throw new IllegalArgumentException("--bind: '" + host + "' is no address and no known host", e);
        }
    }

    static final class EvictionName implements ITypeConverter<Eviction> {
        @Override
        public Eviction convert(String text) {
            String wanted = text.replaceAll("[-_]", "");
            return Arrays.stream(Eviction.values())
                    .filter(policy -> policy.name().replace("_", "").equalsIgnoreCase(wanted))
                    .findFirst()
                    .orElseThrow(() -> new TypeConversionException(
                            "'" + text + "' is not s3fifo, clock, lru, approx-lru or fifo"));
        }
    }
}
