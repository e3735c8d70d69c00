package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.planning.Grace;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Moment;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Lets a node serve while ZooKeeper is away, for as long as every node that could take its keys over has {@link
 * Promises promised} not to. For any thread. It only decides; the {@link PromiseExchange} sends.
 *
 * <p>The lease counts from the time at which a request was sent, and is a tenth shorter than a promise, which allows
 * for clocks that run at different rates. It is void once the node has seen a map that took it for dead.
 */
public final class PeerLease {
    static final long LENGTH_NANOS = Promises.LENGTH_NANOS * 9 / 10;

    /** Asks a peer for a promise to this run, which has been up since that epoch. */
    public record Request(Member to, long bootId, int since, Moment sent) {}

    /** A member across its restarts. */
    private record Node(String name, long dataId) {
        static Node of(Member member) {
            return new Node(member.name(), member.dataId());
        }
    }

    private final Lease lease;
    private final Promises promises;
    private final Clock clock;
    private final LongSupplier sessionTimeoutNanos;
    private final boolean startedWithData;
    private final long startNanos;
    private final Map<Node, Member> promisers = new LinkedHashMap<>();

    /** When the latest request that each promiser has granted was sent. */
    private final Map<Node, Moment> grants = new HashMap<>();

    /** This run as the installed map has it, or null while it can have no peer lease. */
    private @Nullable Member self;

    private boolean store;
    private boolean hadOutage;
    private long outageNanos;

    public PeerLease(
            Lease lease, Promises promises, Clock clock, LongSupplier sessionTimeoutNanos, boolean startedWithData) {
        this.lease = lease;
        this.promises = promises;
        this.clock = clock;
        this.sessionTimeoutNanos = sessionTimeoutNanos;
        this.startedWithData = startedWithData;
        startNanos = clock.nanoTime();
    }

    /** The requests to send now. While ZooKeeper answers there are none, so no promise delays a failover. */
    public synchronized List<Request> due() {
        Member run = self;
        if (run == null || !lease.isOverdue()) {
            return List.of();
        }
        Moment now = Moment.now(clock);
        return promisers.values().stream()
                .map(peer -> new Request(peer, run.bootId(), run.since(), now))
                .toList();
    }

    public synchronized void onGrant(Request request) {
        if (self != null && self.since() == request.since && promisers.containsKey(Node.of(request.to))) {
            grants.merge(Node.of(request.to), request.sent, (a, b) -> b.nanos() - a.nanos() > 0 ? b : a);
            publish();
        }
    }

    /**
     * What this node allows for as the coordinator. After an outage of its own, the others need time to find ZooKeeper
     * again. After a start with data, they may be starting too.
     */
    public synchronized Grace grace() {
        noteIfLapsed();
        long sessionNanos = sessionTimeoutNanos.getAsLong();
        long nowNanos = clock.nanoTime();
        if (!hadOutage || nowNanos - outageNanos >= 2 * sessionNanos) {
            return new Grace(Set.of(), startedWithData && nowNanos - startNanos < 2 * sessionNanos);
        }
        Set<String> heard = new HashSet<>(promises.promisedWithin(sessionNanos));
        grants.forEach((node, sent) -> {
            if (nowNanos - sent.nanos() < sessionNanos) {
                heard.add(node.name);
            }
        });
        return new Grace(heard, true);
    }

    /** ZooKeeper is of no use to this node just now. */
    synchronized void noteOutage() {
        hadOutage = true;
        outageNanos = clock.nanoTime();
    }

    /** Call before ZooKeeper's lease is renewed. */
    synchronized void noteIfLapsed() {
        if (lease.hasLapsed()) {
            noteOutage();
        }
    }

    /** Until a later map is installed, the lease must be good under both. */
    synchronized void onSeen(ClusterMap map) {
        if (self != null && (map.level() == 1 || Promises.find(map, self.bootId(), self.since()) == null)) {
            self = null;
        }
        if (self != null) {
            addPromisers(map, self);
        }
        publish();
    }

    /** {@code member} is the index of this run, or -1 if the map does not have it as up. */
    synchronized void onInstalled(ClusterMap map, int member) {
        if (self == null) {
            grants.clear();
        }
        self = member < 0 || map.level() == 1 ? null : map.members().get(member);
        store = map.rules().store();
        promisers.clear();
        if (self != null) {
            addPromisers(map, self);
        }
        grants.keySet().retainAll(promisers.keySet());
        publish();
    }

    /** In a store only a holder can take over, even one that is down for now. In a cache any member can. */
    private void addPromisers(ClusterMap map, Member run) {
        List<Member> members = map.members();
        int own = IntStream.range(0, members.size())
                .filter(i -> members.get(i).isUp() && members.get(i).bootId() == run.bootId())
                .findAny()
                .orElseThrow();
        BitSet sharing = new BitSet();
        for (int[] holders : map.holders()) {
            for (int i = 1; i < holders.length && holders[0] == own; i++) {
                sharing.set(holders[i]);
            }
        }
        for (int i = 0; i < members.size(); i++) {
            Member member = members.get(i);
            boolean rival = member.isUp() || (store ? sharing.get(i) : !Promises.isNameUp(map, member));
            if (rival && i != own && !member.isVacancy()) {
                promisers.put(Node.of(member), member);
            }
        }
    }

    private void publish() {
        Moment oldest = self == null || !grants.keySet().containsAll(promisers.keySet())
                ? null
                : grants.values().stream().reduce(Moment::min).orElse(null);
        lease.setByPeers(
                oldest == null ? null : oldest.plusNanos(LENGTH_NANOS), self != null && store && promisers.isEmpty());
    }
}
