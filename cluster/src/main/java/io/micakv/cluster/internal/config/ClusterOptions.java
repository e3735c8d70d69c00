package io.micakv.cluster.internal.config;

import io.micakv.protocol.internal.ClusterMap;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a node joins.
 *
 * @param zookeeper ZooKeeper's servers, and after them a path if the cluster's is not {@code /mica}
 * @param replicas null to follow the cluster, or in a new one to keep one copy
 * @param advertise the host that clients and peers use, or null for the bound address
 * @param peerPort null for the port after the base port
 */
public record ClusterOptions(
        String zookeeper,
        String name,
        @Nullable Integer replicas,
        int weight,
        @Nullable String advertise,
        @Nullable Integer peerPort,
        Duration sessionTimeout,
        long migrationBytesPerSecond) {
    public static final Duration DEFAULT_SESSION_TIMEOUT = Duration.ofSeconds(5);
    public static final long DEFAULT_MIGRATION_RATE = 64 << 20;

    private static final int MAX_WEIGHT = 16;

    public ClusterOptions {
        require(
                zookeeper.matches("[^/,\\s]+:\\d{1,5}(,[^/,\\s]+:\\d{1,5})*(/[\\w-]+)*"),
                "ZooKeeper must be HOST:PORT, or several with commas, and may end in a path");
        checkName(name);
        require(
                replicas == null || (replicas >= 1 && replicas <= ClusterMap.MAX_REPLICAS),
                "replicas must be from 1 to " + ClusterMap.MAX_REPLICAS);
        require(weight >= 1 && weight <= MAX_WEIGHT, "the weight must be from 1 to " + MAX_WEIGHT);
        require(
                advertise == null || advertise.matches("[\\w.:%-]{1,253}"),
                "the advertised host must be a name or an address");
        require(peerPort == null || (peerPort >= 0 && peerPort <= 0xFFFF), "the peer port must be from 0 to 65535");
        require(
                sessionTimeout.toSeconds() >= 1 && sessionTimeout.toSeconds() <= 60,
                "the session timeout must be from 1 to 60 seconds");
        require(migrationBytesPerSecond >= 1024, "the migration rate must be at least 1k a second");
    }

    public static ClusterOptions of(String zookeeper, String name, int replicas) {
        return new ClusterOptions(
                zookeeper, name, replicas, 1, null, null, DEFAULT_SESSION_TIMEOUT, DEFAULT_MIGRATION_RATE);
    }

    /** A name is safe as that of a znode or a file. */
    public static void checkName(String name) {
        require(
                name.matches("[A-Za-z0-9][\\w.-]{0,63}"),
                "a node id has 1 to 64 letters, digits, dots, dashes and underscores");
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }
}
