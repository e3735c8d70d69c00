package io.micakv.bench.internal;

import java.time.Duration;

/** What a server of many partitions costs one client, whose requests then fill datagrams more slowly. */
final class PartitionComparison {
    private static final Duration TURN = Tuning.turn(800);
    private static final int ROUNDS = 11;

    private PartitionComparison() {}

    static void run() throws Exception {
        try (Server one = Server.mica("0", Comparison.REFERENCE_MEMORY + "--partitions 1", "");
                Server many = Server.mica("0", Comparison.REFERENCE_MEMORY + "--partitions 16", "");
                NativeLoad onOne = new NativeLoad(Preset.REFERENCE, one);
                NativeLoad onMany = new NativeLoad(Preset.REFERENCE, many)) {
            Rounds rounds = new Rounds(TURN);
            rounds.addBest("1", onOne.modes(true));
            rounds.addBest("16", onMany.modes(true));
            rounds.run(Tuning.rounds(ROUNDS), false);
            Page page = new Page("partitions", "Partitions", "Mode, in flight", "M operations/s", "Against one");
            rounds.names()
                    .forEach(name -> page.row(name, rounds.mode(name), rounds.millions(name), rounds.ratio(name, "1")));
            page.write();
        }
    }
}
