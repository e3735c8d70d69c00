package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Tally;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Picks a server's fastest mode from short turns, whose figures are then thrown away. */
final class Rehearsal {
    private static final Duration TURN = Duration.ofMillis(200);
    private static final int FINALISTS = 3;

    private record Score(Mode mode, double rate) {}

    private Rehearsal() {}

    /** The leaders run again, and each is judged by its better turn, since noise only ever slows one. */
    static Mode fastest(String server, List<Mode> modes) throws Exception {
        if (modes.size() == 1) {
            return modes.getFirst();
        }
        List<Score> scores = modes.stream().map(mode -> new Score(mode, 0)).toList();
        scores = rank(server, scores);
        scores = rank(server, scores.subList(0, Math.min(FINALISTS, scores.size())));
        return scores.getFirst().mode;
    }

    private static List<Score> rank(String server, List<Score> earlier) throws Exception {
        List<Score> scores = new ArrayList<>();
        for (Score score : earlier) {
            Tally tally = score.mode.turn().run(TURN);
            Rounds.report("rehearsal", server + ", " + score.mode.name(), tally);
            scores.add(new Score(score.mode, Math.max(score.rate, tally.operationsPerSecond())));
        }
        scores.sort(Comparator.comparingDouble(Score::rate).reversed());
        return scores;
    }
}
