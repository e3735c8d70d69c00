package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.ledger.JournalLedgerStore;
import io.micakv.cluster.internal.ledger.LedgerStore;
import io.micakv.cluster.internal.ledger.Saved;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Planner;
import io.micakv.journal.internal.Identity;
import io.micakv.journal.internal.Journal;
import io.micakv.journal.internal.RealDisk;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Checks that a node may join a cluster, and founds the cluster if there is none. Runs on the starting thread, before
 * the node serves. It never admits a data directory whose items joining would drop.
 */
public final class JoinValidator {
    private static final int MAX_NODES = ClusterMap.MAX_MEMBERS - 1;

    private final Settings settings;
    private final ClusterOptions options;
    private final MetadataStore store;

    public JoinValidator(Settings settings, ClusterOptions options, MetadataStore store) {
        this.settings = settings;
        this.options = options;
        this.store = store;
    }

    /** Returns the cluster's seed. */
    public long admit(Identity directory, boolean blank) throws IOException {
        String earlierName = earlierName();
        require(
                earlierName == null || earlierName.equals(options.name()),
                "the data directory is that of the node '" + earlierName + "'");
        ClusterMap own = earlierName == null ? null : lastFollowed(directory);
        MetadataStore.State state = store.read();
        // Without ZooKeeper's state, a node that has a map of its own starts, so that the state can be rebuilt.
        ClusterMap map = state != null ? state.map() : own != null ? own : found(directory, blank, earlierName);
        ClusterMap.Rules rules = map.rules();
        require(rules.store() != settings.isCache(), "the cluster has --mode " + (rules.store() ? "store" : "cache"));
        require(
                options.replicas() == null || options.replicas() == rules.replicas(),
                "the cluster has --replicas " + rules.replicas());
        require(rules.secret() == (settings.secret() != null), "the cluster has no secret");
        require(
                blank || directory.seed() == rules.seed(),
                "the data directory has items that are not this cluster's, and joining would drop them"
                        + (own == null
                                ? ""
                                : "; if ZooKeeper has lost their cluster, start its nodes with a new path in"
                                        + " --zookeeper, and run mica cluster rebuild"));
        require(
                map.members().stream().filter(member -> !member.isVacancy()).count() < MAX_NODES
                        || map.members().stream()
                                .anyMatch(member -> member.name().equals(options.name())),
                "the cluster has " + MAX_NODES + " nodes already");
        return rules.seed();
    }

    /** Marks the data directory, before the node can get any of the cluster's keys or lose any of its own. */
    public void markDirectory() throws IOException {
        Path directory = settings.dataDirectory();
        if (directory != null && earlierName() == null) {
            Files.writeString(
                    Journal.clusterMarkIn(directory),
                    options.name() + "\n",
                    StandardOpenOption.CREATE,
                    StandardOpenOption.SYNC);
            new RealDisk().syncDirectory(directory);
        }
    }

    private ClusterMap found(Identity directory, boolean blank, @Nullable String earlierName) throws IOException {
        require(
                earlierName == null || blank,
                "the data directory has part of a cluster's keys, but ZooKeeper at %s does not know that cluster"
                                .formatted(options.zookeeper())
                        + "; restore ZooKeeper's data, or start the other nodes and run mica cluster rebuild");
        // A founder stores the map before it reports, so reports without a map are of a cluster that has lost it.
        if (store.reports().isEmpty()) {
            ClusterMap.Rules rules = new ClusterMap.Rules(
                    directory.seed(),
                    Objects.requireNonNullElse(options.replicas(), 1),
                    !settings.isCache(),
                    settings.secret() != null);
            store.create(Planner.first(
                    rules, blank ? null : new Member(options.name(), "", 0, 0, 0, 1, 0, directory.id(), 0, false)));
        }
        MetadataStore.State state = store.read();
        if (state == null) {
            throw new IOException("ZooKeeper at %s has lost the state of a cluster that is running; run mica cluster"
                            .formatted(options.zookeeper())
                    + " rebuild against one of its nodes, and then start this one");
        }
        return state.map();
    }

    /** The map in the directory's ledger, or null. */
    private @Nullable ClusterMap lastFollowed(Identity directory) throws IOException {
        try {
            Saved saved = JournalLedgerStore.read(Objects.requireNonNull(settings.dataDirectory()));
            return saved == null || saved.dataId() != directory.id() ? null : saved.map();
        } catch (LedgerStore.DamagedException reportedWhenItIsOpened) {
            return null;
        }
    }

    private @Nullable String earlierName() throws IOException {
        Path directory = settings.dataDirectory();
        String name = directory == null || !Files.exists(Journal.clusterMarkIn(directory))
                ? ""
                : Files.readString(Journal.clusterMarkIn(directory)).strip();
        return name.isEmpty() ? null : name;
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }
}
