package io.micakv.integration;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.server.TestServer;
import io.micakv.server.internal.redis.Bank;
import io.micakv.server.internal.redis.RedisTalk;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("process")
class TransactionCrashTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"store, sync, true", "store, async, false", "cache, async, true"})
    void concurrentTransfersKeepTheirSumThroughSigkill(String mode, String durability, boolean keepsAll)
            throws Exception {
        AtomicLong confirmed = new AtomicLong();
        for (int run = 0; run < 4; run++) {
            try (ExecutorService pool = Executors.newCachedThreadPool();
                    Mica.Server server = Mica.serve(
                            "--redis-port",
                            "0",
                            "--workers",
                            "2",
                            "--mode",
                            mode,
                            "--durability",
                            durability,
                            "--data-dir",
                            directory.toString());
                    RedisTalk auditor = new RedisTalk(addressOf(server))) {
                if (auditor.ask("dbsize").equals(":0")) {
                    Bank.open(auditor);
                }
                Bank.assertBalanced(auditor);
                long recovered = Long.parseLong(auditor.ask("get transfers"));
                assertThat(recovered).isGreaterThanOrEqualTo(keepsAll ? confirmed.get() : 0);
                confirmed.set(recovered);
                for (int teller = 0; teller < 4; teller++) {
                    Random random = new Random(10L * run + teller);
                    pool.execute(() -> transferUntilKilled(server, random, confirmed));
                }
                TestServer.await(() -> confirmed.get() > recovered + 1500);
                server.process().destroyForcibly().waitFor();
            }
        }
    }

    private static void transferUntilKilled(Mica.Server server, Random random, AtomicLong confirmed) {
        try (RedisTalk talk = new RedisTalk(addressOf(server))) {
            while (true) {
                confirmed.addAndGet(Bank.transfer(talk, random) ? 1 : 0);
            }
        } catch (IOException killed) {
            assertThat(killed).isNotInstanceOf(SocketTimeoutException.class);
        }
    }

    private static InetSocketAddress addressOf(Mica.Server server) {
        return new InetSocketAddress(
                InetAddress.getLoopbackAddress(),
                Integer.parseInt(server.readyLine().replaceFirst(".* redis=\\S+:(\\d+).*", "$1")));
    }
}
