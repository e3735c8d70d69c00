package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.micakv.server.Eviction;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Replies whose values the kernel takes straight from the table, in among commands that change them. */
class LargeRepliesTest {
    private static final int KEYS = 6;

    @ParameterizedTest
    @CsvSource({"1,1,S3FIFO", "1,1,LRU", "1,3,S3FIFO", "2,2,S3FIFO"})
    void eachReadHasTheValueOfItsMomentThoughTheClientIsSlow(int workers, int partitions, Eviction eviction)
            throws IOException {
        Random random = new Random(1);
        StringBuilder commands = new StringBuilder();
        StringBuilder replies = new StringBuilder();
        String[] values = new String[KEYS];
        for (int step = 0; step < 600; step++) {
            int key = random.nextInt(KEYS);
            int dice = random.nextInt(20);
            if (values[key] == null || dice == 0) {
                values[key] = Character.toString('a' + step % 26).repeat(2040 + key * key * 2000);
                commands.append("set k%d 0 0 %d|%s|".formatted(key, values[key].length(), values[key]));
                replies.append("STORED|");
            } else if (dice == 1 && step % 8 == 0) {
                Arrays.fill(values, null);
                commands.append("flush_all|");
                replies.append("OK|");
            } else if (dice < 10) {
                commands.append("mg k%d v|".formatted(key));
                replies.append("VA %d|%s|".formatted(values[key].length(), values[key]));
            } else {
                commands.append("get k%d|".formatted(key));
                replies.append("VALUE k%d 0 %d|%s|END|".formatted(key, values[key].length(), values[key]));
            }
        }
        try (TestServer server = TestServer.start(
                        Talk.config().workers(workers).partitions(partitions).eviction(eviction));
                Talk talk = new Talk(server)) {
            // The kernel then takes only a part of some writes.
            talk.socket.setReceiveBufferSize(64 << 10);
            CompletableFuture<?> sent = CompletableFuture.runAsync(
                    () -> assertThatCode(() -> talk.send(commands + "mn|")).doesNotThrowAnyException(),
                    task -> Thread.ofPlatform().start(task));
            assertThat(Arrays.mismatch(
                            talk.readUpTo("MN|").toCharArray(),
                            replies.toString().toCharArray()))
                    .isNegative();
            sent.join();
        }
    }
}
