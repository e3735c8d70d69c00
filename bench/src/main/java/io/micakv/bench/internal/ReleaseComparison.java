package io.micakv.bench.internal;

import io.micakv.loadgen.internal.driver.TcpDriver;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;

/**
 * This checkout beside the last release, on the reference workload. Each serves its own {@code mica load}, and one
 * driver drives both memcached ports. The servers are started several times, since two runs of one build differ by a
 * few percent.
 */
final class ReleaseComparison {
    private static final int STARTS = 3;
    private static final int ROUNDS_PER_START = 5;
    private static final String RELEASED = "released ";
    private static final List<String> CASES =
            List.of("Native", "Memcached port, 32-key get", "Memcached port, pipelined meta");

    private ReleaseComparison() {}

    static void run() throws Exception {
        String launcher = releasedLauncher();
        Rounds rounds = new Rounds(Duration.ofMillis(1200));
        for (int start = 0; start < STARTS; start++) {
            try (Server released = Server.mica(launcher, "0", Comparison.REFERENCE_MEMORY, "");
                    Server present = Server.mica("0", Comparison.REFERENCE_MEMORY, "")) {
                Comparison.load(Rounds::reference, released, present);
                Comparison.warmMemcachedPort(released);
                Comparison.warmMemcachedPort(present);
                rounds.runAsCommand(RELEASED + CASES.get(0), launcher, released, Rounds.reference(), "");
                rounds.runAsCommand(CASES.get(0), present, Rounds.reference(), "");
                for (int i = 1; i < CASES.size(); i++) {
                    TcpDriver.Protocol protocol = i == 1 ? TcpDriver.Protocol.MEMCACHED : TcpDriver.Protocol.META;
                    rounds.add(RELEASED + CASES.get(i), Rounds.reference(), released.textDriver(protocol, 32));
                    rounds.add(CASES.get(i), Rounds.reference(), present.textDriver(protocol, 32));
                }
                rounds.run(ROUNDS_PER_START, false);
            }
        }
        Page page = new Page("release", "Path", "Released, M operations/s", "Now", "Against the release");
        for (String name : CASES) {
            page.row(
                    name, rounds.millions(RELEASED + name), rounds.millions(name), rounds.ratio(name, RELEASED + name));
        }
        page.write();
    }

    /** The build that the compatibility guard keeps. */
    private static String releasedLauncher() throws IOException {
        String commit = Files.readAllLines(Path.of(".ci/compat/releases")).getLast();
        String cache = Objects.requireNonNullElse(
                System.getenv("XDG_CACHE_HOME"), System.getProperty("user.home") + "/.cache");
        Path launcher = Path.of(cache, "mica-kv", "releases", commit, Server.LAUNCHER);
        if (!Files.exists(launcher)) {
            throw new IOException("the release has not been built; run .ci/compat/run api first");
        }
        return launcher.toString();
    }
}
