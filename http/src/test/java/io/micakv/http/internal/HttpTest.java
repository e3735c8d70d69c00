package io.micakv.http.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.Item;
import io.micakv.client.MicaClient;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestSettings;
import io.micakv.server.internal.Server;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.spi.ServerMonitor;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class HttpTest {
    private Server node;
    private HttpFrontend frontend;

    @AfterEach
    void stop() {
        frontend.close();
        Optional.ofNullable(node).ifPresent(Server::close);
    }

    @Test
    void keysOfAnyBytesArePutReadAndDeleted() throws IOException {
        start(config());
        assertThat(ask("PUT /v1/keys/a/b+%ff%00?ttl=PT1H", "<script>")).startsWith("HTTP/1.1 204");
        try (MicaClient client = MicaClient.connect(node.address())) {
            Item item = client.getItem(new byte[] {'a', '/', 'b', '+', -1, 0});
            assertThat(item.ttl()).isPresent();
            assertThat(ask("GET /v1/keys/a%2Fb+%FF%00", ""))
                    .contains("application/octet-stream", "nosniff", "etag: \"" + item.version() + "\"")
                    .endsWith("\r\n\r\n<script>");
        }
        assertThat(ask("HEAD /v1/keys/a/b+%ff%00", ""))
                .contains("content-length: 8")
                .endsWith("\r\n\r\n");
        assertThat(ask("DELETE /v1/keys/a/b+%ff%00", "")).startsWith("HTTP/1.1 204");
        assertThat(ask("DELETE /v1/keys/a/b+%ff%00", "")).startsWith("HTTP/1.1 404");
        String large = "x".repeat(HttpFrontend.MAX_BODY_BYTES);
        assertThat(ask("PUT /v1/keys/large", large)).startsWith("HTTP/1.1 204");
        assertThat(ask("GET /v1/keys/large", "").endsWith(large)).isTrue();
    }

    @Test
    void conditionsAreHonoured() throws IOException {
        start(config());
        assertThat(ask("PUT /v1/keys/k", "0", "If-Match: *")).startsWith("HTTP/1.1 412");
        assertThat(ask("PUT /v1/keys/k", "1", "If-None-Match: *")).startsWith("HTTP/1.1 204");
        assertThat(ask("PUT /v1/keys/k", "2", "If-None-Match: *")).startsWith("HTTP/1.1 412");
        String match = "If-Match: " + ask("GET /v1/keys/k", "").replaceFirst("(?s).*etag: (\"\\d+\").*", "$1");
        assertThat(ask("PUT /v1/keys/k", "3", match)).startsWith("HTTP/1.1 204");
        assertThat(ask("PUT /v1/keys/k", "4", match)).startsWith("HTTP/1.1 412");
        assertThat(ask("DELETE /v1/keys/k", "", match)).startsWith("HTTP/1.1 400");
        assertThat(ask("GET /v1/keys/k", "")).endsWith("\n3");
    }

    @Test
    void badRequestsNameTheirFault() throws IOException {
        start(config());
        assertThat(ask("GET /v1/keys/", "")).contains(" 400 ", "250");
        assertThat(ask("GET /v1/keys/" + "k".repeat(251), "")).contains(" 400 ", "250");
        assertThat(ask("GET /v1/keys/100%", "")).contains(" 400 ", "two hex digits");
        assertThat(ask("PUT /v1/keys/k?ttl=soon", "v")).contains(" 400 ", "such as 500ms");
        assertThat(ask("PUT /v1/keys/k?tll=1", "v")).contains(" 400 ", "the only parameter");
        assertThat(ask("POST /v1/keys/k", "v")).contains(" 405 ", "allow: GET, HEAD, PUT, DELETE");
        assertThat(ask("GET /", "")).contains(" 404 ", "/metrics");
        assertThat(ask("GET /v1/keys/k", "", "Host: rebound.example")).contains(" 403 ");
        assertThat(talk("get key\r\n")).contains(" 400 ", "not HTTP");
        assertThat(talk("PUT /v1/keys/k HTTP/1.1\r\nContent-Length: 1048577\r\nExpect: 100-continue\r\n\r\n"))
                .contains(" 413 ");
        assertThat(node.stats()).containsEntry("items", 0L);
    }

    @Test
    void pipelinedRequestsAreAnsweredInOrder() throws IOException {
        start(config());
        String answers =
                talk("PUT /v1/keys/k HTTP/1.1\r\nContent-Length: 1\r\n\r\nvGET /none HTTP/1.1\r\n\r\n".repeat(50)
                        + "GET /v1/keys/k HTTP/1.0\r\n\r\n");
        assertThat(Pattern.compile("HTTP/1.1 (\\d+)")
                        .matcher(answers)
                        .results()
                        .map(status -> status.group(1))
                        .collect(Collectors.joining()))
                .isEqualTo("204404".repeat(50) + "200");
    }

    @Test
    void aSenderIsHeldBackWhileItsFirstRequestWaits() throws Exception {
        start(config());
        CompletableFuture<Boolean> released = holdTheWorker();
        String put = "PUT /v1/keys/k HTTP/1.1\r\nContent-Length: 1000000\r\n\r\n" + "x".repeat(1_000_000);
        ByteBuffer puts = ByteBuffer.wrap(put.repeat(64).getBytes(UTF_8));
        try (SocketChannel channel = SocketChannel.open(frontend.address())) {
            channel.configureBlocking(false);
            for (int idle = 0; idle < 30 && puts.hasRemaining(); ) {
                // One thread serves all connections, so by this answer it has had its chance to read the sender's.
                assertThat(ask("GET /none", "")).contains(" 404 ");
                idle = channel.write(puts) == 0 ? idle + 1 : 0;
            }
            assertThat(puts.position()).isLessThan(48_000_000);
        } finally {
            released.complete(true);
        }
    }

    @Test
    void theSecretGuardsAllButHealth() throws IOException {
        start(config().secret("a secret of sixteen bytes".getBytes(UTF_8)));
        assertThat(ask("GET /ready", "")).contains(" 200 ");
        assertThat(ask("GET /metrics", "")).contains(" 401 ");
        assertThat(ask("PUT /v1/keys/k", "v", "Authorization: Bearer a secret")).contains(" 401 ");
        assertThat(ask("PUT /v1/keys/k", "v", "Authorization: Bearer a secret of sixteen bytes"))
                .contains(" 204 ");
    }

    @Test
    void aServerIsAliveBeforeItIsReadyAndNeitherOnceItHasStopped() throws IOException {
        Settings settings = TestSettings.of(config());
        frontend = new HttpFrontend(settings, 0, Duration::parse);
        assertThat(ask("GET /health", "")).contains(" 200 ");
        assertThat(ask("GET /ready", "")).contains(" 503 ", "starting");
        node = Server.start(settings, Platform.real());
        frontend.serve(node);
        assertThat(ask("GET /readyz", "")).contains(" 200 ");
        node.close();
        assertThat(ask("GET /health", "")).contains(" 503 ");
    }

    @Test
    void aNodeThatIsStillJoiningIsAliveAndNotReady() throws Exception {
        start(config());
        HealthChecks checks = new HealthChecks((ServerMonitor) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {ServerMonitor.class},
                (_, method, arguments) -> arguments != null && arguments[0] == Counter.CLUSTER_JOINING
                        ? 1L
                        : method.invoke(node, arguments)));
        assertThat(checks.liveness().get().status().code()).isEqualTo(200);
        assertThat(checks.readiness().get().status().code()).isEqualTo(503);
    }

    @Test
    void aSilentConnectionIsClosed() throws IOException {
        frontend = new HttpFrontend(TestSettings.of(config()), 0, Duration::parse, Duration.ofMillis(50));
        assertThat(talk("GET /hea")).isEmpty();
    }

    @Test
    void metricsFollowTheServer() throws Exception {
        start(config());
        ask("PUT /v1/keys/k", "v");
        ask("GET /v1/keys/none", "");
        assertThat(ask("GET /metrics", "").lines())
                .contains(
                        "# TYPE mica_misses_total counter",
                        "mica_misses_total 1.0",
                        "# TYPE mica_items gauge",
                        "mica_worker_requests_total{worker=\"0\"} 2.0",
                        "mica_evictions_total{cause=\"index\"} 0.0",
                        "mica_journal_lag_bytes 0.0")
                .anyMatch(line -> line.matches("mica_burst_datagrams_bucket\\{le=\"1.0\"} [1-9].*"));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void packetsThatOverflowASocketAreCounted() throws Exception {
        start(config());
        CompletableFuture<Boolean> flooded = holdTheWorker();
        try (DatagramSocket socket = new DatagramSocket()) {
            for (int i = 0; i < 1000; i++) {
                socket.send(new DatagramPacket(new byte[60_000], 60_000, node.address()));
            }
        } finally {
            flooded.complete(true);
        }
        while (node.stats().get("kernel_drops") == 0) {
            Thread.sleep(20);
        }
        assertThat(ask("GET /metrics", "")).containsPattern("\nmica_kernel_drops_total [1-9]");
    }

    /** Until the result is completed. */
    private CompletableFuture<Boolean> holdTheWorker() throws InterruptedException {
        CompletableFuture<Boolean> released = new CompletableFuture<>();
        CountDownLatch blocked = new CountDownLatch(1);
        node.workers().call(node.workers().get(0), () -> {
            blocked.countDown();
            released.join();
        });
        blocked.await();
        return released;
    }

    private static ServerConfig.Builder config() {
        return ServerConfig.builder().port(0).memory(16 << 20).workers(1).pinWorkers(false);
    }

    private void start(ServerConfig.Builder config) throws IOException {
        node = Server.start(TestSettings.of(config), Platform.real());
        frontend = new HttpFrontend(TestSettings.of(config), 0, Duration::parse);
        frontend.serve(node);
    }

    private String ask(String line, String body, String... headers) throws IOException {
        return talk(line + " HTTP/1.1\r\nConnection: close\r\nContent-Length: " + body.length() + "\r\n"
                + Stream.of(headers).map(header -> header + "\r\n").collect(Collectors.joining()) + "\r\n" + body);
    }

    private String talk(String text) throws IOException {
        try (Socket socket =
                new Socket(frontend.address().getAddress(), frontend.address().getPort())) {
            socket.setSoTimeout(20_000);
            socket.getOutputStream().write(text.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
