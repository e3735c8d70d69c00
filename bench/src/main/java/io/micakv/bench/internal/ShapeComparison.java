package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** The production shapes in config/, and values of 64 KiB, each on servers of its own. */
final class ShapeComparison {
    private static final Duration TURN = Tuning.turn(700);
    private static final int ROUNDS = 5;
    private static final List<String> PRESETS =
            List.of("twitter-40", "twitter-52", "twitter-12", "twitter-4", "twitter-49", "values-64k");
    /** From this size of value up, the memcached port is measured too. */
    private static final int LARGE_BYTES = 2000;

    private ShapeComparison() {}

    static void run() throws Exception {
        Page page = new Page(
                "shapes", "Preset, key + value, path", "mica", "memcached", "Valkey", "Against the better peer");
        for (String name : PRESETS) {
            measure(new Preset(name), page);
        }
        page.measuredWith(Peer.values()).write();
    }

    private static void measure(Preset preset, Page page) throws Exception {
        Plan plan = preset.plan();
        String shape = String.format(Locale.ROOT, "%s, %d + %,d", preset.name(), plan.keyBytes, plan.maxValueBytes);
        String nativeRow = shape + ", native";
        String portRow = shape + ", memcached port";
        boolean wantsPort = plan.maxValueBytes >= LARGE_BYTES && Tuning.wants(portRow);
        if (!wantsPort && !Tuning.wants(nativeRow)) {
            return;
        }
        try (Server mica = Server.mica("0", "--memory 1g --item-size " + (plan.keyBytes + plan.maxValueBytes), "");
                Server memcached = Server.memcached("0", 1, plan.records);
                Server valkey = Server.valkey();
                NativeLoad load = new NativeLoad(preset, mica)) {
            Rounds rounds = new Rounds(TURN);
            if (Tuning.wants(nativeRow)) {
                rounds.addBest(nativeRow, Mode.warmed(load.modes(true), Comparison.COMPILING));
            }
            if (wantsPort) {
                rounds.addBest(portRow, Mode.warmed(Mode.pipelined(preset, mica), Comparison.COMPILING));
            }
            List<String> rows = List.copyOf(rounds.names());
            Comparison.addPeers(rounds, preset, memcached, valkey);
            rounds.run(Tuning.rounds(ROUNDS), false);
            for (String row : rows) {
                page.row(
                        row,
                        rounds.thousandsAndMode(row),
                        rounds.thousandsAndMode(memcached.name),
                        rounds.thousandsAndMode(valkey.name),
                        rounds.ratio(row, rounds.best(memcached.name, valkey.name)));
            }
        }
    }
}
