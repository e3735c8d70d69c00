package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.Callback;
import io.micakv.client.CallbackClient;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.Reply;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Once warm, neither a worker nor the client's callback form allocates for a request. */
class AllocationTest {
    private static final int REQUESTS_PER_ROUND = 100_000;

    @ParameterizedTest
    @CsvSource({
        "MICA,CACHE,EREW,255,true",
        "MICA,STORE,CREW,255,false",
        "MICA,CACHE,CRCW,1,true",
        "HOTRING,CACHE,CREW,255,true",
        "HOPSCOTCH,CACHE,CREW,255,true"
    })
    void noHeapAllocationPerRequest(Engine engine, Mode mode, Access access, int batch, boolean offload)
            throws IOException {
        ServerConfig.Builder config = TestServer.config()
                .memory(1 << 20)
                .engine(engine)
                .mode(mode)
                .access(access)
                .workers(2);
        try (TestServer server = TestServer.start(config);
                MicaClient client = MicaClient.connect(
                        server.clientConfig().batch(batch).offload(offload).build())) {
            assertThat(leastAllocated(new Traffic(client.callbacks(), 200)))
                    .isLessThanOrEqualTo(REQUESTS_PER_ROUND / 100);
            assertThat(server.stat("log_evictions") + server.stat("refused_writes"))
                    .as("the memory filled up")
                    .isPositive();
        }
    }

    @Test
    void norForValuesThatGoOverTcp() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().memory(4 << 20));
                MicaClient client = server.connect()) {
            assertThat(leastAllocated(new Traffic(client.callbacks(), 5000)))
                    .isLessThanOrEqualTo(REQUESTS_PER_ROUND / 100);
        }
    }

    private static long leastAllocated(Traffic traffic) {
        long least = Long.MAX_VALUE;
        // The compiler's own work shows as allocation for a while. One byte for each 100 requests is less than one
        // object for each burst.
        for (int round = 0; round < 60 && least > REQUESTS_PER_ROUND / 100; round++) {
            long before = Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes);
            traffic.run();
            least = Math.min(least, Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes) - before);
        }
        return least;
    }

    private static final class Traffic implements Callback {
        private static final int IN_FLIGHT = 128;

        private final CallbackClient client;
        private final SplittableRandom random = new SplittableRandom(1);
        private final ByteBuffer key = ByteBuffer.allocate(16);
        private final byte[][] values;
        private final byte[] found = new byte[8000];
        private final ItemOptions expiring = ItemOptions.ofTtl(Duration.ofMillis(50));
        private final Semaphore ended = new Semaphore(0);
        private int left;

        Traffic(CallbackClient client, int largestValueBytes) {
            this.client = client;
            values = new byte[][] {TestServer.bytes("1"), new byte[64], new byte[largestValueBytes]};
        }

        void run() {
            left = REQUESTS_PER_ROUND;
            for (int i = 0; i < IN_FLIGHT; i++) {
                client.get(values[0], this, 0);
            }
            ended.acquireUninterruptibly(IN_FLIGHT);
        }

        @Override
        public void onReply(long context, Reply reply) {
            reply.copyValue(found, 0);
            if (--left < 0) {
                ended.release();
                return;
            }
            byte[] next = key.putInt(0, random.nextInt(50_000)).array();
            int dice = random.nextInt(10);
            switch (dice) {
                case 0, 1, 2 -> client.put(next, values[dice], dice == 1 ? expiring : ItemOptions.NONE, this, 0);
                case 3 -> client.delete(next, this, 0);
                case 4 -> client.increment(next, 1, this, 0);
                case 5 -> client.append(next, values[0], this, 0);
                case 6 -> client.getItem(next, this, 0);
                default -> client.get(next, this, 0);
            }
        }
    }
}
