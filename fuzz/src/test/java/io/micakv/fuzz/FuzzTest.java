package io.micakv.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientTarget;
import io.micakv.journal.internal.JournalTarget;
import io.micakv.server.internal.memcached.MemcachedTarget;
import io.micakv.server.internal.redis.RedisTarget;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs each target's seeds, and in the fuzz profile has Jazzer go on from them in a process of its own. */
public class FuzzTest {
    private static final int SECONDS = Integer.getInteger("fuzz.seconds", 60);

    private static Target fuzzed;

    enum Parser {
        SERVER(ServerTarget::new),
        CLIENT(ClientTarget::new),
        MEMCACHED(MemcachedTarget::new),
        MEMCACHED_BINARY(MemcachedTarget::binary),
        REDIS(RedisTarget::new),
        JOURNAL(JournalTarget::new),
        TRACE(TraceTarget::new);

        final Callable<Target> opener;

        Parser(Callable<Target> opener) {
            this.opener = opener;
        }
    }

    /** Called by Jazzer. */
    public static void fuzzerInitialize(String[] arguments) throws Exception {
        fuzzed = Parser.valueOf(arguments[0]).opener.call();
    }

    /** Called by Jazzer. */
    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        fuzzed.run(input);
    }

    /** Called by Jazzer. */
    public static void fuzzerTearDown() throws IOException {
        fuzzed.close();
    }

    @ParameterizedTest
    @EnumSource
    void theSeedsAreSoundAndNoCutOfThemBreaksTheParser(Parser parser) throws Exception {
        try (Target target = parser.opener.call()) {
            for (byte[] seed : target.seeds()) {
                assertThat(target.run(seed)).as(HexFormat.of().formatHex(seed)).isTrue();
                for (int length = 0; length < Math.min(100, seed.length); length++) {
                    target.run(Arrays.copyOf(seed, length));
                }
            }
        }
    }

    @Tag("fuzz")
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    @ParameterizedTest
    @EnumSource
    void jazzerFindsNothing(Parser parser) throws Exception {
        Path directory = Files.createDirectories(Path.of("target", "fuzz", parser.name()));
        Path corpus = Files.createDirectories(directory.resolve("corpus"));
        try (Target target = parser.opener.call()) {
            for (byte[] seed : target.seeds()) {
                Files.write(corpus.resolve("seed" + Arrays.hashCode(seed)), seed);
            }
        }
        Path log = directory.resolve("log");
        Process jazzer = new ProcessBuilder(
                        ProcessHandle.current().info().command().orElseThrow(),
                        "--enable-native-access=ALL-UNNAMED",
                        "--sun-misc-unsafe-memory-access=allow",
                        "-XX:+EnableDynamicAgentLoading",
                        "-XX:+UseSerialGC",
                        "-Xmx512m",
                        "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
                        "-cp",
                        System.getProperty("java.class.path"),
                        "com.code_intelligence.jazzer.Jazzer",
                        "--target_class=" + FuzzTest.class.getName(),
                        "--target_args=" + parser.name(),
                        "--instrumentation_includes=io.micakv.**",
                        "--custom_hook_includes=io.micakv.**",
                        "--disabled_hooks=com.code_intelligence.jazzer.sanitizers.ServerSideRequestForgery",
                        "-max_total_time=" + SECONDS,
                        "-max_len=1400",
                        "-timeout=40",
                        "-rss_limit_mb=0",
                        "corpus")
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        boolean _ = jazzer.waitFor(SECONDS + 60L, TimeUnit.SECONDS);
        assertThat(jazzer.destroyForcibly().waitFor())
                .as("the status of Jazzer; see " + log)
                .isZero();
        assertThat(Files.readString(log, StandardCharsets.ISO_8859_1)).containsPattern("DONE +cov: \\d\\d");
    }
}
