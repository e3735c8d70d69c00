package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.MicaDriver;
import io.micakv.loadgen.internal.driver.TcpDriver;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that say which server a load goes to, and how. */
final class DriverOptions {
    enum Name {
        MICA,
        MEMCACHED,
        REDIS
    }

    private static final int DEFAULT_KEYS_PER_READ = 32;
    private static final int DEFAULT_CONNECTIONS = 4;

    @Mixin
    ClientOptions client = new ClientOptions();

    @Option(
            names = "--driver",
            paramLabel = "NAME",
            description = "mica, memcached or redis, each by default on its usual port (default: mica).")
    Name name = Name.MICA;

    @Option(
            names = "--batch",
            paramLabel = "N",
            description =
                    "mica: the most requests in a datagram (default: all that fit). Others: the most keys in a read (default: 32).")
    @Nullable
    Integer batch;

    @Option(names = "--no-offload", description = "mica: no UDP segmentation or receive offload, in either direction.")
    boolean noOffload;

    @Option(names = "--futures", description = "mica: use the client's CompletableFuture form.")
    boolean futures;

    @Option(names = "--meta", description = "memcached: use the meta protocol.")
    boolean meta;

    @Option(
            names = "--connections",
            paramLabel = "N",
            description = "memcached and redis: connections for each thread (default: 4).")
    @Nullable
    Integer connections;

    Driver.Factory factory() {
        if (name == Name.MICA ? connections != null : noOffload || futures) {
            throw new IllegalArgumentException(
                    name == Name.MICA
                            ? "--connections is for memcached and redis"
                            : "--no-offload and --futures are for the mica driver");
        }
        if (name != Name.MICA && (client.transport != null || client.server.contains(","))) {
            throw new IllegalArgumentException("--transport and several addresses are for the mica driver");
        }
        if (meta && name != Name.MEMCACHED) {
            throw new IllegalArgumentException("--meta is for the memcached driver");
        }
        if (name == Name.MICA) {
            ClientConfig.Builder builder =
                    client.configForAny().offload(!noOffload).maxPending(2 * Plan.MAX_IN_FLIGHT);
            Optional.ofNullable(batch).ifPresent(builder::batch);
            ClientConfig config = builder.build();
            return _ -> new MicaDriver(config, futures);
        }
        int keysPerRead = Objects.requireNonNullElse(batch, DEFAULT_KEYS_PER_READ);
        int connectionCount = Objects.requireNonNullElse(connections, DEFAULT_CONNECTIONS);
        if (keysPerRead < 1 || keysPerRead > 1000 || connectionCount < 1 || connectionCount > 1000) {
            throw new IllegalArgumentException("--batch and --connections must be from 1 to 1000");
        }
        // For its checks of the timeout and the secret.
        client.configForAny().build();
        String address = address();
        int colon = address.lastIndexOf(':');
        TcpDriver.Settings settings = new TcpDriver.Settings(
                meta ? TcpDriver.Protocol.META : TcpDriver.Protocol.valueOf(name.name()),
                new InetSocketAddress(address.substring(0, colon), Integer.parseInt(address.substring(colon + 1))),
                connectionCount,
                keysPerRead,
                Objects.requireNonNullElse(client.timeout, Duration.ofSeconds(5)),
                client.secret.read().orElse(null));
        return slots -> new TcpDriver(settings, slots);
    }

    @Override
    public String toString() {
        return name.name().toLowerCase(Locale.ROOT) + " at " + address();
    }

    private String address() {
        String server = client.server.strip();
        String port = name == Name.MICA || server.matches(".*:\\d+") ? "" : name == Name.REDIS ? ":6379" : ":11211";
        return ClientConfig.builder(server + port).build().toString();
    }
}
