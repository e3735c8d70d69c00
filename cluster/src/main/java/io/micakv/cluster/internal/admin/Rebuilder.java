package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Recovery;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Writes ZooKeeper's map anew from those that the running nodes have followed. Runs on a peer connection's thread. */
public final class Rebuilder {
    /**
     * What was written.
     *
     * @param source the node whose map was the latest
     * @param sourceEpoch the epoch of that map
     * @param unheard the nodes that did not give their map, and may have had a later one
     */
    public record Outcome(int epoch, String source, int sourceEpoch, List<String> unheard) {}

    private final MetadataStore store;
    private final PeerTransport peers;

    Rebuilder(MetadataStore store, PeerTransport peers) {
        this.store = store;
        this.peers = peers;
    }

    /** Throws {@link IllegalArgumentException} with an objection, and has then changed nothing. */
    Outcome rebuild(long seed, boolean acceptLoss) throws IOException {
        MetadataStore.State state = store.read();
        ClusterMap stored = state == null ? null : state.map();
        require(
                stored == null || stored.rules().seed() == seed,
                "ZooKeeper has another cluster at this path; start the nodes with an unused one");
        List<Report> reports = store.reports();
        require(
                stored == null || reports.stream().anyMatch(Report::refusing),
                "every running node accepts ZooKeeper's map, so there is nothing to rebuild");
        Set<String> unheard = new TreeSet<>();
        Map<String, ClusterMap> maps = askForMaps(reports, seed, unheard, acceptLoss);
        require(!maps.isEmpty(), "no node has given its map yet; try again");
        ClusterMap next = Recovery.rebuild(maps, stored, acceptLoss);
        write(state, next);

        Map.Entry<String, ClusterMap> latest = Collections.max(
                maps.entrySet(),
                Comparator.comparingInt(entry -> entry.getValue().epoch()));
        latest.getValue().members().stream()
                .filter(member -> member.isUp() && !maps.containsKey(member.name()))
                .forEach(member -> unheard.add(member.name()));
        return new Outcome(next.epoch(), latest.getKey(), latest.getValue().epoch(), List.copyOf(unheard));
    }

    private Map<String, ClusterMap> askForMaps(List<Report> reports, long seed, Set<String> unheard, boolean acceptLoss)
            throws IOException {
        Map<String, ClusterMap> maps = new TreeMap<>();
        for (Report report : reports) {
            String name = report.member().name();
            byte[] answer;
            try {
                answer = peers.exchange(report.member(), PeerSocket.MAP, new byte[0]);
            } catch (IOException e) {
                require(
                        acceptLoss,
                        "%s did not give its map, which may be the latest (%s); try again, or do without it with --accept-loss"
                                .formatted(name, e.getMessage()));
                unheard.add(name);
                continue;
            }
            if (answer.length > 0) {
                ClusterMap map = ClusterMap.decode(answer);
                require(
                        map.rules().seed() == seed,
                        name + " belongs to another cluster; give it another ZooKeeper path");
                maps.put(name, map);
            }
        }
        return maps;
    }

    private void write(MetadataStore.@Nullable State old, ClusterMap next) throws IOException {
        boolean written;
        if (old == null) {
            store.create(next);
            MetadataStore.State found = store.read();
            written = found != null
                    && found.map().rules().seed() == next.rules().seed()
                    && found.map().follows(next.epoch(), next.fingerprint());
        } else {
            written = store.replace(old, next, List.of());
        }
        if (!written) {
            throw new IOException("ZooKeeper's map has changed meanwhile; look at the status again");
        }
    }

    private static void require(boolean condition, String objection) {
        if (!condition) {
            throw new IllegalArgumentException(objection);
        }
    }
}
