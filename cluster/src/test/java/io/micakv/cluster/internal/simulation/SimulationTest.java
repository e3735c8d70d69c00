package io.micakv.cluster.internal.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assumptions.assumeThat;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** Runs the {@link Simulation} from many seeds. With {@code -Dmica.seed=N} each test runs that one alone. */
@Isolated("it silences the standard error stream")
class SimulationTest {
    private static final PrintStream STANDARD_ERROR = System.err;

    /** Thousands of simulated nodes log that ZooKeeper has lost their state. */
    @BeforeAll
    static void silenceTheLog() {
        System.setErr(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8));
    }

    @AfterAll
    static void restoreTheLog() {
        System.setErr(STANDARD_ERROR);
    }

    @Test
    void everyPromiseHoldsUnderEveryFault() {
        Map<Outcome, Integer> counts = run(0, 100, Setup::random);

        assumeThat(Long.getLong("mica.seed")).isNull();
        assertThat(counts)
                .containsKeys(
                        Outcome.RELAY, Outcome.PURGE, Outcome.REBUILD, Outcome.SLOT_RECOVERED, Outcome.SLOT_GIVEN_UP);
        assertThat(counts.get(Outcome.WRITE)).isGreaterThan(10_000);
    }

    @Test
    @Tag("process")
    void theyHoldFromHundredsOfSeeds() {
        assertThat(run(100, 600, Setup::random)).containsKey(Outcome.READ);
    }

    @Test
    @Tag("stress")
    void theyHoldFromThousandsOfSeeds() {
        assertThat(run(600, 20_000, Setup::random)).containsKey(Outcome.READ);
    }

    /** Of two restored backups, the one with the lower stamp has a write that was acknowledged only later. */
    @Test
    void aWriteInFlightDuringABackupNeedNotBeRecovered() {
        assertThat(run(19_335, 19_336, Setup::random)).containsKey(Outcome.SLOT_GIVEN_UP);
    }

    @Test
    void aSeedReplays() {
        for (long seed = 0; seed < 3; seed++) {
            Simulation first = new Simulation(seed, Setup::random).run();
            Simulation second = new Simulation(seed, Setup::random).run();

            assertThat(second.events.trace).isEqualTo(first.events.trace).hasSizeGreaterThan(10);
            assertThat(second.counts).isEqualTo(first.counts);
        }
    }

    @Test
    void aRestoredDiskThatReturnsFirstLosesWritesOnlyWithTheFixOff() {
        List<Fault> faults = List.of(Fault.SILENTLY_RESTORED_DISK);

        assertThat(run(0, 10, _ -> new Setup(3, 2, true, Setup.Durability.SYNC, 2000, faults, false)))
                .containsKey(Outcome.SLOT_RECOVERED);
        assumeThat(Long.getLong("mica.seed")).isNull();
        assertThatThrownBy(() -> run(0, 10, _ -> new Setup(3, 2, true, Setup.Durability.SYNC, 2000, faults, true)))
                .hasMessageFindingMatch("^lost write: key \\d+ goes back from \\d+ to \\d+ on \\w, although \\w has");
    }

    @Test
    void aCacheWithOneCopyLosesNothingWhileZooKeeperIsAway() {
        List<Fault> faults = List.of(Fault.ZOOKEEPER_AWAY);

        assertThat(run(0, 10, _ -> new Setup(3, 1, false, Setup.Durability.NONE, 2000, faults, false)))
                .containsOnlyKeys(Outcome.READ, Outcome.WRITE, Outcome.PURGE);
    }

    /** Returns the sum of the runs' counts. */
    private static Map<Outcome, Integer> run(long fromSeed, long toSeed, Function<Events, Setup> setups) {
        Long only = Long.getLong("mica.seed");
        Map<Outcome, Integer> counts = new EnumMap<>(Outcome.class);
        (only == null ? LongStream.range(fromSeed, toSeed) : LongStream.of(only))
                .forEach(seed -> new Simulation(seed, setups)
                        .run()
                        .counts
                        .forEach((outcome, count) -> counts.merge(outcome, count, Integer::sum)));
        return counts;
    }
}
