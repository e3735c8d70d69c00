package io.micakv.bench.internal;

import io.micakv.client.Transport;
import java.time.Duration;
import java.util.List;

/** The reference workload: each way into mica, beside the peers and beside what the kernel's UDP path allows. */
final class ReferenceComparison {
    private static final Duration TURN = Tuning.turn(800);
    private static final int ROUNDS = 9;
    private static final int UNPACKED_IN_FLIGHT = 128;

    private static final String NATIVE = "Native";
    private static final String NO_OFFLOAD = "Native, no offload";
    private static final String UNPACKED = "Native, one request a datagram";
    private static final String TCP_ALONE = "Native, TCP alone";
    private static final String PORT = "Memcached port";
    private static final String FLOOR = "UDP echo floor";

    private ReferenceComparison() {}

    static void run() throws Exception {
        Preset preset = Preset.REFERENCE;
        try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                Server memcached = Server.memcached("0", 1, preset.plan().records);
                Server valkey = Server.valkey();
                NativeLoad load = new NativeLoad(preset, mica);
                // A process of its own, so that neither transport is compiled with the other's profile.
                NativeLoad tcpLoad = Tuning.wants(TCP_ALONE) ? new NativeLoad(preset, mica, Transport.TCP) : null) {
            Rounds rounds = new Rounds(TURN);
            if (Tuning.wants(NATIVE)) {
                rounds.addBest(NATIVE, load.modes(true));
            }
            if (Tuning.wants(NO_OFFLOAD)) {
                rounds.addBest(NO_OFFLOAD, Mode.warmed(load.modes(false), Duration.ofSeconds(2)));
            }
            if (Tuning.wants(UNPACKED)) {
                rounds.addBest(
                        UNPACKED, Mode.warmed(List.of(load.unpacked(UNPACKED_IN_FLIGHT)), Duration.ofSeconds(2)));
            }
            if (tcpLoad != null) {
                rounds.addBest(TCP_ALONE, tcpLoad.modes(true));
            }
            if (Tuning.wants(PORT)) {
                rounds.addBest(PORT, Mode.warmed(Mode.pipelined(preset, mica), Comparison.COMPILING.multipliedBy(2)));
            }
            List<String> paths = List.copyOf(rounds.names());
            Comparison.addPeers(rounds, preset, memcached, valkey);
            if (Tuning.wants(FLOOR)) {
                rounds.addBest(
                        FLOOR,
                        Mode.warmed(List.of(new Mode("unpacked, 128", EchoFloor::measure)), Duration.ofSeconds(2)));
            }
            rounds.run(Tuning.rounds(ROUNDS), false);

            String peer = rounds.best(memcached.name, valkey.name);
            Page page = new Page("reference", "Server or path", "Mode, in flight", "M operations/s", "Against " + peer);
            for (String name : rounds.names()) {
                page.row(
                        name,
                        rounds.mode(name),
                        rounds.millions(name),
                        paths.contains(name) ? rounds.ratio(name, peer) : "");
            }
            page.measuredWith(Peer.values()).write();
        }
    }
}
