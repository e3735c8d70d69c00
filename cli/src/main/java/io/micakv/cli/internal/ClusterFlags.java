package io.micakv.cli.internal;

import io.micakv.cluster.internal.config.ClusterOptions;
import java.time.Duration;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that make a server a node of a cluster. */
final class ClusterFlags {
    @Option(
            names = "--zookeeper",
            paramLabel = "HOST:PORT",
            description =
                    "Join the cluster that this ZooKeeper keeps; needs --node-id. Several servers take commas, and"
                            + " a path may follow (default: /mica).")
    @Nullable
    String zookeeper;

    @Option(
            names = "--node-id",
            paramLabel = "NAME",
            description = "This node's name, which decides its keys. Keep it when the address changes.")
    @Nullable
    String nodeId;

    @Option(
            names = "--replicas",
            paramLabel = "N",
            description = "Copies of each key, 1 to 3. The first node sets it (default: the cluster's, or 1).")
    @Nullable
    Integer replicas;

    @Option(
            names = "--weight",
            paramLabel = "N",
            description = "This node's share against the others', 1 to 16 (default: 1).")
    @Nullable
    Integer weight;

    @Option(
            names = "--advertise",
            paramLabel = "HOST",
            description =
                    "Where clients and nodes reach this one; needed with --bind 0.0.0.0 (default: the bound address).")
    @Nullable
    String advertise;

    @Option(
            names = "--peer-port",
            paramLabel = "PORT",
            description = "The TCP port for other nodes (default: the base port plus 1).")
    @Nullable
    Integer peerPort;

    @Option(
            names = "--session-timeout",
            paramLabel = "TIME",
            description = "How long a silent node keeps its place, 1s to 60s (default: 5s).")
    @Nullable
    Duration sessionTimeout;

    @Option(
            names = "--migration-rate",
            paramLabel = "SIZE",
            converter = Units.Size.class,
            description = "The most that this node copies to others in a second (default: 64m).")
    @Nullable
    Long migrationRate;

    /** Returns null for a single server. */
    @Nullable
    ClusterOptions options() {
        if (zookeeper == null) {
            if (Stream.<@Nullable Object>of(
                            nodeId, replicas, weight, advertise, peerPort, sessionTimeout, migrationRate)
                    .anyMatch(Objects::nonNull)) {
                throw new IllegalArgumentException("the settings of a cluster node need --zookeeper");
            }
            return null;
        }
        if (nodeId == null) {
            throw new IllegalArgumentException("--zookeeper needs --node-id");
        }
        return new ClusterOptions(
                zookeeper.replaceAll("\\s", ""),
                nodeId,
                replicas,
                Objects.requireNonNullElse(weight, 1),
                advertise,
                peerPort,
                Objects.requireNonNullElse(sessionTimeout, ClusterOptions.DEFAULT_SESSION_TIMEOUT),
                Objects.requireNonNullElse(migrationRate, ClusterOptions.DEFAULT_MIGRATION_RATE));
    }
}
