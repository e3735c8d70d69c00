package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.Callback;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Several clients and workers on one tiny partition each, so that the log wraps under the readers. */
class SharedAccessTest {
    @ParameterizedTest
    @MethodSource("setUps")
    void noTornOrForeignValue(Engine engine, Mode mode, Access access) throws Exception {
        race(engine, mode, access, 50_000);
    }

    @Tag("stress")
    @ParameterizedTest
    @MethodSource("setUps")
    void noTornOrForeignValueForLong(Engine engine, Mode mode, Access access) throws Exception {
        race(engine, mode, access, 1_000_000);
    }

    static Stream<Object[]> setUps() {
        return Stream.of(Engine.values())
                .flatMap(engine -> Stream.of(Mode.values())
                        .flatMap(mode -> Stream.of(Access.CREW, Access.CRCW)
                                .map(access -> new Object[] {engine, mode, access})));
    }

    private static void race(Engine engine, Mode mode, Access access, int operations) throws Exception {
        try (TestServer server = TestServer.start(TestServer.config()
                        .engine(engine)
                        .mode(mode)
                        .access(access)
                        .workers(3)
                        .memory(3 * 65_536));
                ExecutorService pool = Executors.newCachedThreadPool()) {
            List<Callable<Integer>> clients = IntStream.range(0, 3)
                    .<Callable<Integer>>mapToObj(seed -> () -> countWrong(server, seed, operations))
                    .toList();
            for (Future<Integer> client : pool.invokeAll(clients)) {
                assertThat(client.get()).isZero();
            }
            assertThat(server.stat("hits")).isGreaterThan(operations / 10);
            assertThat(server.stat(mode == Mode.CACHE ? "log_evictions" : "refused_writes"))
                    .isPositive();
        }
    }

    private static int countWrong(TestServer server, int seed, int operations) {
        AtomicInteger wrong = new AtomicInteger();
        Callback check = (key, reply) -> {
            byte[] value = reply.value();
            if (value.length > 0
                    && !Arrays.equals(
                            value, valueOf((int) key, ByteBuffer.wrap(value).getInt()))) {
                wrong.incrementAndGet();
            }
        };
        Random random = new Random(seed);
        try (MicaClient client =
                MicaClient.connect(server.clientConfig().maxPending(256).build())) {
            for (int i = 0; i < operations; i++) {
                int key = random.nextInt(700);
                if (i / 40 % 3 == 0) {
                    client.callbacks()
                            .put(
                                    TestServer.bytes("k" + key),
                                    valueOf(key, random.nextInt()),
                                    ItemOptions.NONE,
                                    check,
                                    key);
                } else {
                    client.callbacks().get(TestServer.bytes("k" + key), check, key);
                }
            }
        }
        return wrong.get();
    }

    private static byte[] valueOf(int key, int stamp) {
        ByteBuffer value = ByteBuffer.allocate(Long.BYTES * (1 + Math.floorMod(stamp, 100)));
        while (value.hasRemaining()) {
            value.putInt(stamp).putInt(key);
        }
        return value.array();
    }
}
