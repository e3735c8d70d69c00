package io.micakv.cluster.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Planner;
import io.micakv.cluster.internal.planning.Recovery;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Answers an {@link AdminClient} from the metadata store, so any node can. Runs on the peer connections' threads. It
 * changes the map only by compare-and-set, and never one that a node refuses.
 */
public final class AdminService implements PeerListener.Handler {
    private static final int MAX_TRIES = 20;
    private static final int MAX_POLLS = 100;
    private static final long POLL_NANOS = 50_000_000;

    private final MetadataStore store;
    private final Supplier<@Nullable ClusterMap> ownMap;
    private final Clock clock;
    private final Rebuilder rebuilder;
    private final BackupService backups;

    /** {@code ownMap} gives the last map that this node has followed. */
    public AdminService(
            MetadataStore store,
            PeerTransport peers,
            Supplier<@Nullable ClusterMap> ownMap,
            @Nullable Path dataDirectory,
            Clock clock) {
        this.store = store;
        this.clock = clock;
        this.ownMap = ownMap;
        rebuilder = new Rebuilder(store, peers);
        backups = new BackupService(dataDirectory);
    }

    @Override
    public byte[] answer(int kind, byte[] body) throws IOException {
        return switch (kind) {
            case PeerSocket.STATUS -> json(ClusterStatus.of(Observation.of(store, ownMap.get())));
            case PeerSocket.REMOVE -> remove(new String(body, UTF_8));
            case PeerSocket.ASSESS -> json(preview(inOrder(store.read())));
            case PeerSocket.ACCEPT_LOSS -> acceptLoss(ByteBuffer.wrap(body).getInt());
            case PeerSocket.STOP -> change(seen -> Planner.stop(seen.map()));
            case PeerSocket.REBUILD -> rebuild(body.length > 0 && body[0] == 1);
            case PeerSocket.BACKUP_OPEN -> json(backups.open());
            case PeerSocket.BACKUP_READ -> backups.read(body);
            default -> throw new IOException("this node does not know request " + kind);
        };
    }

    /** The request is "!" to force or a space, and then the name. Returns nothing, or why it was refused. */
    private byte[] remove(String request) throws IOException {
        boolean force = request.startsWith("!");
        if (force) {
            // Just after a node has gone, the others take a moment to say what copies they have.
            await(seen -> !seen.isAnyVacant() || seen.areCopiesKnown());
        }
        try {
            byte[] done = change(seen -> {
                if (force && seen.isAnyVacant() && !seen.areCopiesKnown()) {
                    throw new IOException("the nodes are comparing their copies; try again");
                }
                return Planner.remove(seen.map(), seen.reports(), request.substring(1), force);
            });
            if (force) {
                awaitFollowers();
            }
            return done;
        } catch (IllegalArgumentException objection) {
            return String.valueOf(objection.getMessage()).getBytes(UTF_8);
        }
    }

    /** Gives the nodes a few seconds to make something true. */
    private void await(Predicate<Observation> condition) throws IOException {
        for (int polls = 0; polls < MAX_POLLS && !condition.test(inOrder(store.read())); polls++) {
            clock.parkNanos(POLL_NANOS);
        }
    }

    /** So that the keys are served when the command says so. */
    private void awaitFollowers() throws IOException {
        int epoch = inOrder(store.read()).map().epoch();
        await(seen -> seen.reports().stream().allMatch(report -> report.epoch() >= epoch));
    }

    private static LossPreview preview(Observation seen) {
        ClusterMap map = seen.map();
        if (IntStream.range(0, map.slots()).noneMatch(map::isUnavailable)) {
            return new LossPreview(map.epoch(), false, null);
        }
        if (map.level() < 2) {
            throw new IllegalArgumentException("the cluster is still at level 1; start the nodes that are down, or give"
                    + " each up with mica cluster remove --force");
        }
        return new LossPreview(map.epoch(), true, seen.areCopiesKnown() ? Recovery.assess(map, seen.reports()) : null);
    }

    private byte[] acceptLoss(int describedEpoch) throws IOException {
        byte[] done = change(seen -> {
            if (seen.map().epoch() != describedEpoch || preview(seen).loss() == null) {
                throw new IOException("the cluster has changed meanwhile, so nothing was done; run it again");
            }
            return Recovery.acceptLoss(seen.map(), seen.reports(), Placement::of);
        });
        awaitFollowers();
        return done;
    }

    private byte[] rebuild(boolean acceptLoss) throws IOException {
        ClusterMap own = ownMap.get();
        if (own == null) {
            throw new IOException("this node has followed no map; ask one that has its data");
        }
        return json(rebuilder.rebuild(own.rules().seed(), acceptLoss));
    }

    private interface Change {
        ClusterMap apply(Observation seen) throws IOException;
    }

    private byte[] change(Change change) throws IOException {
        for (int tries = 0; tries < MAX_TRIES; tries++) {
            MetadataStore.State state = store.read();
            Observation seen = inOrder(state);
            // If a node that is down returns just now, its copies must not be given up.
            List<String> absent = seen.members().stream()
                    .map(Member::name)
                    .distinct()
                    .filter(Predicate.not(seen.namesOf(_ -> true)::contains))
                    .toList();
            if (store.replace(Objects.requireNonNull(state), change.apply(seen), absent)) {
                return new byte[0];
            }
        }
        throw new IOException("the cluster keeps changing; try again");
    }

    /** Throws unless this is the cluster's map, and every running node accepts it. */
    private Observation inOrder(MetadataStore.@Nullable State state) throws IOException {
        List<Report> reports = store.reports();
        ClusterMap own = ownMap.get();
        if (state == null
                || (own != null && own.rules().seed() != state.map().rules().seed())
                || reports.stream().anyMatch(Report::refusing)) {
            throw new IOException("ZooKeeper has lost the cluster's state; run mica cluster rebuild first");
        }
        return new Observation(state.map(), reports, "", Observation.ZooKeeper.OK);
    }

    private static byte[] json(Object answer) throws IOException {
        return AdminClient.JSON.writeValueAsBytes(answer);
    }
}
