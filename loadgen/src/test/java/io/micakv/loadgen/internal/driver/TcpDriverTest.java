package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The test plays the server, over real sockets. */
@Timeout(60)
class TcpDriverTest {
    private static final byte[] VALUE = new byte[1 << 20];

    @AutoClose
    private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());

    private final BlockingQueue<String> results = new LinkedBlockingQueue<>();

    TcpDriverTest() throws IOException {
        new SplittableRandom(1).nextBytes(VALUE);
    }

    @Test
    void aSlotStaysOnItsConnectionWhateverItsKey() throws Exception {
        try (TcpDriver driver = open(2, 4);
                Socket first = server.accept();
                Socket second = server.accept()) {
            IntConsumer read = slot -> driver.get(("k" + slot).getBytes(US_ASCII), slot);
            var _ = driver.start(listener(
                    () -> IntStream.range(0, 4).forEach(read), slot -> driver.get("same".getBytes(US_ASCII), slot)));
            expect(first, "get k0\r\nget k2\r\n");
            expect(second, "get k1\r\nget k3\r\n");
            for (Socket socket : List.of(second, second, first, second, first)) {
                socket.getOutputStream().write("END\r\n".getBytes(US_ASCII));
                expect(socket, "get same\r\n");
            }
            assertThat(results)
                    .containsExactly("1 NOT_FOUND", "3 NOT_FOUND", "0 NOT_FOUND", "1 NOT_FOUND", "2 NOT_FOUND");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void valuesThatOutgrowTheSocketsBuffersCrossWhole(int connections) throws Exception {
        int slots = 32;
        byte[] key = "a-key-of-two-words".getBytes(US_ASCII);
        try (TcpDriver driver = open(connections, slots);
                Socket socket = server.accept()) {
            Runnable requests = () -> {
                for (int slot = 0; slot < slots; slot += 4) {
                    driver.put(key, VALUE, Expiry.NEVER, slot);
                    driver.get(key, slot + 2);
                }
            };
            var _ = driver.start(listener(requests, _ -> {}));
            for (int slot = 0; slot < slots; slot += 4) {
                expect(socket, "set a-key-of-two-words 0 0 1048576\r\n");
                assertThat(socket.getInputStream().readNBytes(VALUE.length)).isEqualTo(VALUE);
                expect(socket, "\r\nget a-key-of-two-words\r\n");
            }
            for (int slot = 0; slot < slots; slot += 4) {
                socket.getOutputStream().write("STORED\r\nVALUE a-key-of-two-words 0 1048576\r\n".getBytes(US_ASCII));
                socket.getOutputStream().write(VALUE);
                socket.getOutputStream().write("\r\nEND\r\n".getBytes(US_ASCII));
            }
            for (int slot = 0; slot < slots; slot += 4) {
                assertThat(results.take()).isEqualTo(slot + " OK");
                assertThat(results.take()).isEqualTo(slot + 2 + " OK with the value");
            }
        }
    }

    @Test
    void aConnectionThatTheServerClosesFailsTheRun() throws Exception {
        try (TcpDriver driver = open(2, 2)) {
            CompletableFuture<Boolean> run = driver.start(listener(() -> driver.get(new byte[] {'k'}, 0), _ -> {}));
            try (Socket socket = server.accept()) {
                expect(socket, "get k\r\n");
            }
            assertThatThrownBy(run::join)
                    .hasMessageContaining(server.getLocalPort() + ": the server closed the connection");
        }
    }

    private TcpDriver open(int connections, int slots) throws IOException {
        InetSocketAddress address = new InetSocketAddress(server.getInetAddress(), server.getLocalPort());
        return new TcpDriver(
                new TcpDriver.Settings(
                        TcpDriver.Protocol.MEMCACHED, address, connections, 1, Duration.ofSeconds(30), null),
                slots);
    }

    private static void expect(Socket socket, String text) throws IOException {
        socket.setSoTimeout(30_000);
        assertThat(socket.getInputStream().readNBytes(text.length()))
                .asString(US_ASCII)
                .isEqualTo(text);
    }

    private Driver.Listener listener(Runnable first, IntConsumer afterResult) {
        return new Driver.Listener() {
            private final byte[] found = new byte[VALUE.length];
            private boolean started;

            @Override
            public boolean onTurn() {
                if (!started) {
                    started = true;
                    first.run();
                }
                return true;
            }

            @Override
            public void onResult(int slot, Driver.Result result, int valueLength) {
                boolean whole = valueLength == VALUE.length && Arrays.equals(found, VALUE);
                results.add(slot + " " + result + (whole ? " with the value" : ""));
                Arrays.fill(found, (byte) 0);
                afterResult.accept(slot);
            }

            @Override
            public byte[] valueBuffer() {
                return found;
            }
        };
    }
}
