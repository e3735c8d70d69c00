package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micakv.client.MicaClient;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.RawClient.Answer;
import io.micakv.server.internal.Probe;
import io.micakv.server.internal.net.Transport;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class NetworkTest {
    @Test
    void embedsInThreeLines() throws IOException {
        try (MicaServer server = MicaServer.start(ServerConfig.builder().port(0).build());
                MicaClient client = MicaClient.connect(server.address())) {
            client.put("greeting", "hello");
            assertThat(client.get("greeting")).isEqualTo("hello");
            assertThat(server.stats())
                    .containsEntry("items", 1L)
                    .containsOnlyKeys(client.stats().keySet());
        }
    }

    /** The client's sockets are connected, so it would drop a reply from any other address. */
    @ParameterizedTest
    @CsvSource({"::1,[::1]", "0.0.0.0,127.0.0.2", "::,127.0.0.2", "::,[::1]"})
    void repliesComeFromTheAddressThatWasAsked(String bind, String host) throws IOException {
        assumeTrue(!bind.contains(":") || hasIpv6());
        ServerConfig.Builder config = TestServer.config().bind(InetAddress.getByName(bind));
        try (TestServer server = TestServer.start(config);
                MicaClient client =
                        MicaClient.connect(host + ":" + server.address().getPort())) {
            assertManyRepliesArrive(client);
            client.put("large", "x".repeat(5000));
            assertThat(client.get("large")).hasSize(5000);
        }
    }

    @Test
    void aRouteThatRefusesSegmentationGetsSingleDatagrams() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect()) {
            Probe.refuseSegmentation(server.node);
            assertManyRepliesArrive(client);
            assertThat(server.stat("datagrams_unsent")).isZero();
        }
    }

    @Test
    void oneDatagramOfReadsCanNeedManyOfReplies() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                RawClient raw = RawClient.greet(server.address())) {
            raw.exchange(raw.requests(raw.put("k", "v".repeat(600), 0)));
            List<Answer> answers = raw.answersTo(
                    raw.requests(Stream.generate(() -> raw.get("k")).limit(80).toArray(byte[][]::new)));
            assertThat(answers)
                    .hasSize(40)
                    .allMatch(answer -> answer.header().count == 2 && answer.header().length <= 1452);
        }
    }

    @ParameterizedTest
    @EnumSource
    void theBasePortHandsAFrameToItsOwner(Transport transport) throws IOException {
        try (TestServer server = new TestServer(TestServer.config().workers(3), transport, 4);
                RawClient raw = RawClient.greet(server.address());
                MicaClient client = server.connect()) {
            for (int i = 0; i < 2 * 512 + 100; i++) {
                raw.header.floor = i;
                assertThat(raw.exchange(raw.requests(raw.put("k" + i, "v" + i, 0)))
                                .firstStatus())
                        .isEqualTo(ReplyEntry.OK);
                assertThat(client.get("k" + i)).isEqualTo("v" + i);
            }
            assertThat(server.stat("handed_over_frames")).isBetween(600L, 900L);
        }
    }

    @ParameterizedTest
    @CsvSource({"EREW,5,5", "CREW,0,5", "CRCW,0,0"})
    void anotherWorkersPortServesWhatTheAccessModeAllows(Access access, int readRefusal, int writeRefusal)
            throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().workers(2).access(access));
                RawClient raw = RawClient.greet(server.address())) {
            byte[] get = raw.requests(raw.get("k"));
            int other = raw.directory.partitions().get(1 - raw.header.partition).number();
            raw.send(get, other);
            assertThat(raw.receive().refusal()).isEqualTo(readRefusal);
            raw.send(raw.requests(raw.put("k", "v", 0)), other);
            assertThat(raw.receive().refusal()).isEqualTo(writeRefusal);
        }
    }

    @Test
    void crewReadsOfOneKeyAreSpreadOverTheWorkers() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().workers(3).access(Access.CREW));
                MicaClient client = server.connect()) {
            client.put("hot", "v");
            IntStream.range(0, 300).forEach(i -> assertThat(client.get("hot")).isEqualTo("v"));
            assertThat(Probe.hitsByWorker(server.node)).allMatch(hits -> hits >= 70);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void aSecondServerCannotShareThePort(int workers) throws IOException {
        try (TestServer first = TestServer.start(TestServer.config().workers(workers));
                MicaClient client = first.connect()) {
            int port = first.address().getPort();
            assertThatThrownBy(() ->
                            TestServer.start(TestServer.config().workers(2).port(port)))
                    .isInstanceOf(BindException.class)
                    .hasMessageStartingWith("cannot listen on UDP port " + port + " of 127.0.0.1: ");
            assertThat(client.get("k")).isNull();
        }
    }

    @Test
    void anIdleServerAndClientSleep() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config().workers(2).mode(Mode.STORE));
                MicaClient client = server.connect()) {
            client.put("k", "v", Duration.ofHours(1));
            // A thread that spins is never blocked, and one that polls often uses CPU between two looks.
            Deque<Long> cpuNanos = new ArrayDeque<>();
            TestServer.await(() -> {
                long used = Probe.sumOverThreads(Probe.THREADS::getThreadCpuTime);
                if (!Probe.areThreadsBlocked() || !cpuNanos.contains(used)) {
                    cpuNanos.clear();
                }
                cpuNanos.add(used);
                return cpuNanos.size() == 20;
            });
            assertThat(client.get("k")).as("they wake for a request").isEqualTo("v");
        }
    }

    @Test
    void aBusyPollingWorkerGoesOnWithoutRequests() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config().busyPoll(true));
                MicaClient client =
                        MicaClient.connect(server.clientConfig().busyPoll(true).build())) {
            client.put("k", "v");
            long before = Probe.sumOverThreads(Probe.THREADS::getThreadCpuTime);
            // A sleeping worker would not use this much before the wait gives up.
            TestServer.await(() -> Probe.sumOverThreads(Probe.THREADS::getThreadCpuTime) - before > 300_000_000);
            assertThat(client.get("k")).isEqualTo("v");
        }
    }

    @Test
    void tinyItemsUnderAnIndexForLargeOnesAllStay() throws IOException {
        try (TestServer server =
                        TestServer.start(TestServer.config().memory(1 << 20).itemSize(4000));
                MicaClient client = server.connect()) {
            IntStream.range(0, 2000).forEach(i -> client.put("key%05d".formatted(i), "12345678"));
            assertThat(client.stats()).containsEntry("items", 2000L).containsEntry("index_evictions", 0L);
        }
    }

    private static void assertManyRepliesArrive(MicaClient client) {
        client.put("k", "v".repeat(300));
        assertThat(client.getAll(Collections.nCopies(500, TestServer.bytes("k"))))
                .allMatch(value -> value.length == 300);
    }

    private static boolean hasIpv6() {
        try (DatagramSocket socket = new DatagramSocket(0, InetAddress.getByName("::1"))) {
            return socket.isBound();
        } catch (IOException e) {
            return false;
        }
    }
}
