package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** ZooKeeper: the map, the reports, and sessions that expire. The oldest session's node is the coordinator. */
final class Ensemble {
    private record Entry(Report report, Session owner) {}

    /** What a backup has. The reports come back with it, until their sessions expire. */
    record Backup(MetadataStore.@Nullable State state, List<Report> reports) {}

    boolean away;

    private final Simulation world;
    private final Events events;
    private final Map<String, Entry> entries = new TreeMap<>();
    private final List<Session> sessions = new ArrayList<>();
    private MetadataStore.@Nullable State state;

    private static final class Session {
        final @Nullable Client client;
        /** When its timeout last began, which an outage of ZooKeeper also makes it do. */
        long heard;

        long contact;

        Session(@Nullable Client client, long heard) {
            this.client = client;
            this.heard = heard;
        }
    }

    Ensemble(Simulation world) {
        this.world = world;
        events = world.events;
        tick();
    }

    @Nullable
    ClusterMap map() {
        return state == null ? null : state.map();
    }

    List<Report> reports() {
        return entries.values().stream().map(Entry::report).toList();
    }

    /** A node starts only if it reaches ZooKeeper, and finds a map there or on its own disk. */
    boolean admits(Host host) {
        return !away && !host.cutOffFromZooKeeper && (state != null || host.disk.load() != null);
    }

    void store(ClusterMap next) {
        state = new MetadataStore.State(next, new byte[0], (int) world.nextId());
        events.note(Simulation.describe(next));
        notifyWatchers();
    }

    Backup backUp() {
        return new Backup(state, reports());
    }

    void restore(Backup backup) {
        List.copyOf(sessions).forEach(this::expire);
        state = backup.state;
        for (Report report : backup.reports) {
            sessions.add(new Session(null, events.now()));
            entries.put(report.member().name(), new Entry(report, sessions.getLast()));
        }
    }

    /** As a leader does that has hung, and then finds that it has heard from no one. */
    void expireAll() {
        sessions.stream()
                .filter(session -> events.now() - session.contact > world.setup.sessionMillis() + 100)
                .toList()
                .forEach(this::expire);
    }

    private void tick() {
        for (Session session : List.copyOf(sessions)) {
            if (session.client != null && session.client.isHeard()) {
                session.contact = events.now();
                session.heard = events.now();
            } else if (away) {
                session.heard = events.now();
            } else if (events.now() - session.heard > world.setup.sessionMillis() + 100) {
                expire(session);
            }
        }
        events.after(100, this::tick);
    }

    private void expire(Session session) {
        sessions.remove(session);
        entries.values().removeIf(entry -> entry.owner == session);
        notifyWatchers();
    }

    private void notifyWatchers() {
        for (Session session : sessions) {
            if (session.client != null) {
                session.client.node.onStoreChange();
            }
        }
    }

    /** One run's connection. After an outage it takes a while of its own to find ZooKeeper again. */
    final class Client implements MetadataStore {
        private final Node node;
        private @Nullable Session session;
        private boolean lost;
        private long backAt;

        Client(Node node) {
            this.node = node;
        }

        void close() {
            if (session != null && isHeard()) {
                expire(session);
            }
        }

        @Override
        public long sessionTimeoutNanos() {
            return world.setup.sessionMillis() * 1_000_000L;
        }

        @Override
        public boolean isCoordinator() {
            return isHeard() && !sessions.isEmpty() && sessions.getFirst() == session;
        }

        @Override
        public String coordinator() {
            throw new AssertionError("only the status asks");
        }

        @Override
        public @Nullable State read() throws IOException {
            connect();
            return state;
        }

        @Override
        public void create(ClusterMap map) {
            throw new AssertionError("only the operator founds a cluster");
        }

        /** The request arrives later, so other nodes act between a coordinator's reading and its writing. */
        @Override
        public boolean replace(State old, ClusterMap next, Collection<String> absent) throws IOException {
            Session sentIn = connect();
            events.after(events.between(1, world.network.lossy && events.oneIn(5) ? 1000 : 10), () -> {
                if (!away
                        && sessions.contains(sentIn)
                        && old.equals(state)
                        && absent.stream().noneMatch(entries::containsKey)) {
                    world.checker.onMap(old.map(), next, false);
                    store(next);
                }
            });
            return false;
        }

        @Override
        public List<Report> reports() throws IOException {
            connect();
            return Ensemble.this.reports();
        }

        @Override
        public boolean announce(Report report) throws IOException {
            Entry entry = new Entry(world.setup.firstToReturnCounts() ? asLive(report) : report, connect());
            Entry found = entries.get(report.member().name());
            if (found != null
                    && found.report.member().bootId() != report.member().bootId()) {
                return false;
            }
            entries.put(report.member().name(), entry);
            if (!entry.equals(found)) {
                sessions.stream()
                        .limit(1)
                        .filter(first -> first.client != null)
                        .forEach(first -> first.client.node.onReport());
            }
            return true;
        }

        private boolean isHeard() {
            if (away || node.host.cutOffFromZooKeeper) {
                lost = true;
            } else if (lost) {
                lost = false;
                backAt = events.now() + events.between(0, 1500);
            }
            return !lost && events.now() >= backAt && node.isAlive() && node.host.isRunning();
        }

        private Session connect() throws IOException {
            if (!isHeard()) {
                throw new IOException("no connection");
            }
            if (session == null || !sessions.contains(session)) {
                session = new Session(this, 0);
                sessions.add(session);
            }
            session.heard = events.now();
            session.contact = events.now();
            return session;
        }
    }

    /** Turns the fix off: a copy that was read from a disk counts as if its node had never stopped. */
    private static Report asLive(Report r) throws IOException {
        if (r.copies() == null) {
            return r;
        }
        Copies copies = Copies.decode(r.copies());
        Arrays.setAll(
                copies.trusts(), slot -> copies.trusts()[slot].hasTrueStamp() ? Trust.LIVE : copies.trusts()[slot]);
        return new Report(
                r.member(),
                r.epoch(),
                r.settled(),
                r.filled(),
                r.unfilled(),
                r.failed(),
                r.percent(),
                r.items(),
                r.level(),
                r.followed(),
                r.relayed(),
                r.relayFailed(),
                r.failing(),
                r.refusing(),
                r.suspects(),
                copies.encode());
    }
}
