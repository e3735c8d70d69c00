package io.micakv.integration;

import static io.micakv.server.TestServer.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.AsyncClient;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.OutcomeUnknownException;
import io.micakv.client.Transport;
import io.micakv.integration.History.Event;
import io.micakv.integration.History.Kind;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.Access;
import io.micakv.server.Mode;
import io.micakv.server.Relay;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Clients behind a relay that loses a fifth of the datagrams, copies and reorders others, and cuts connections. */
class BadNetworkTest {
    private static final int CLIENTS = 4;
    private static final int IN_FLIGHT = 12;
    private static final int KEYS = 16;

    /** These mostly wait for retransmissions, so they run side by side. */
    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @EnumSource
    void eachKeysHistoryIsLinearizable(Access access) throws Exception {
        assertThat(record(access, 1, 1000, Duration.ofSeconds(60), true)).allMatch(History::isLinearizable);
    }

    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @Tag("process")
    @EnumSource(names = {"BASE_PORT", "TCP"})
    void alsoOnTheSlowerTransports(Transport transport) throws Exception {
        assertThat(record(Access.EREW, 4, 1000, Duration.ofSeconds(60), true, transport))
                .allMatch(History::isLinearizable);
    }

    /** The firewall changes its rules whenever the clients have followed the last ones. */
    @Tag("process")
    @Test
    void alsoWhileTheTransportChanges() throws Exception {
        List<History> histories = Stream.generate(History::new).limit(KEYS).toList();
        try (TestServer server = store(Access.EREW);
                Relay relay = new Relay(server, 5).faulty();
                MicaClient client = MicaClient.connect(
                        relay.clientConfig().transport(Transport.AUTO).batch(3).build())) {
            Random random = new Random(5);
            for (Transport wanted :
                    List.of(Transport.BASE_PORT, Transport.TCP, Transport.PARTITION_PORTS, Transport.TCP)) {
                relay.blocked = port -> wanted == Transport.TCP
                        || (wanted == Transport.BASE_PORT
                                && port != server.address().getPort());
                TestServer.await(() -> {
                    assertThat(drive(client, random, 50, histories)).isEqualTo(50);
                    LockSupport.parkNanos(10_000_000);
                    return client.metrics().transport() == wanted;
                });
            }
        }
        assertThat(histories).allMatch(History::isLinearizable);
    }

    @Test
    void alsoWhenSomeWritesAreGivenUp() throws Exception {
        assertThat(record(Access.EREW, 2, 1000, Duration.ofMillis(250), true)).allMatch(History::isLinearizable);
    }

    @Test
    void withoutTheProtectionTheCheckerObjects() throws Exception {
        assertThat(record(Access.EREW, 1, 300, Duration.ofSeconds(60), false))
                .anyMatch(history -> !history.isLinearizable());
    }

    @Tag("stress")
    @ParameterizedTest
    @EnumSource
    void eachKeysHistoryIsLinearizableForManySeeds(Access access) throws Exception {
        for (int seed = 0; seed < 8; seed++) {
            assertThat(record(access, seed, 3000, Duration.ofSeconds(60), true)).allMatch(History::isLinearizable);
        }
    }

    @ParameterizedTest
    @EnumSource
    void pipelinedWritesToAKeyApplyInOrderAndReadsSeeThem(Access access) throws Exception {
        try (TestServer server = store(access);
                Relay relay = new Relay(server, 3).faulty();
                MicaClient client =
                        MicaClient.connect(relay.clientConfig().batch(6).build())) {
            StringBuilder expected = new StringBuilder();
            Map<String, CompletableFuture<byte[]>> reads = new HashMap<>();
            client.async().put(bytes("log"), new byte[0]);
            for (int i = 0; i < 100; i++) {
                // Some go over TCP, and must keep their place among the datagrams.
                String part = i + ",".repeat(i > 70 && i % 10 == 0 ? 2000 : 1);
                client.async().append(bytes("log"), bytes(part));
                reads.put(expected.append(part).toString(), client.async().get(bytes("log")));
            }
            assertThat(client.get("log")).isEqualTo(expected.toString());
            reads.forEach(
                    (before, read) -> assertThat(new String(read.join(), UTF_8)).startsWith(before));
        }
    }

    private static TestServer store(Access access) throws IOException {
        return TestServer.start(
                TestServer.config().mode(Mode.STORE).access(access).workers(2));
    }

    private static List<History> record(Access access, long seed, int operations, Duration timeout, boolean protect)
            throws Exception {
        return record(access, seed, operations, timeout, protect, Transport.PARTITION_PORTS);
    }

    private static List<History> record(
            Access access, long seed, int operations, Duration timeout, boolean protect, Transport transport)
            throws Exception {
        List<History> histories = Stream.generate(History::new).limit(KEYS).toList();
        try (TestServer server = store(access);
                Relay relay = new Relay(server, seed).faulty();
                ExecutorService pool = Executors.newCachedThreadPool()) {
            relay.cuts = 0.03;
            if (!protect) {
                // In order, since the server would still drop a frame whose floor it has passed.
                relay.maxDelayMillis = 0;
                AtomicLong floor = new AtomicLong();
                relay.onRequest = datagram -> makeEveryCopyLookNew(datagram, floor);
            }
            List<Callable<Integer>> clients = IntStream.range(0, CLIENTS)
                    .<Callable<Integer>>mapToObj(i -> () -> {
                        try (MicaClient client = MicaClient.connect(relay.clientConfig()
                                .transport(transport)
                                .timeout(timeout)
                                .batch(3)
                                .build())) {
                            return drive(client, new Random(seed * 100 + i), operations, histories);
                        }
                    })
                    .toList();
            for (Future<Integer> client : pool.invokeAll(clients)) {
                assertThat(client.get()).as("answered operations").isGreaterThan(operations / 2);
            }
            assertThat(server.stat("duplicate_writes") > 0).isEqualTo(protect);
        }
        return histories;
    }

    /** Gives each copy a floor of its own and no predecessor, which leaves a server that runs whatever arrives. */
    private static void makeEveryCopyLookNew(ByteBuffer datagram, AtomicLong floor) {
        Frame frame = new Frame();
        if (frame.read(datagram, 0, datagram.limit()) && frame.kind == Frame.REQUESTS) {
            frame.floor = floor.addAndGet(Limits.SEQUENCE_WINDOW);
            frame.write(datagram, 0);
            for (int i = 0, at = Frame.HEADER_BYTES; i < frame.count; i++) {
                long head = RequestEntry.head(datagram, at);
                int opcode = RequestEntry.opcode(head);
                datagram.putShort(at + 2, (short) 0);
                at += RequestEntry.headerBytes(opcode)
                        + RequestEntry.keyLength(head)
                        + (Opcode.isWrite(opcode) ? RequestEntry.valueLength(datagram, at) : 0);
            }
        }
    }

    private static int drive(MicaClient client, Random random, int operations, List<History> histories) {
        Semaphore window = new Semaphore(IN_FLIGHT);
        AtomicInteger answered = new AtomicInteger();

        for (int i = 0; i < operations; i++) {
            window.acquireUninterruptibly();
            int key = random.nextInt(KEYS);
            Kind kind = random.nextInt(3) == 0 ? Kind.INCREMENT : Kind.values()[random.nextInt(5)];
            long argument = 1 + random.nextInt(1_000_000_000);
            long start = System.nanoTime();
            send(client.async(), kind, bytes("key" + key), argument).whenComplete((result, failure) -> {
                if (failure == null) {
                    answered.incrementAndGet();
                    histories.get(key).add(new Event(kind, argument, result, start, System.nanoTime()));
                } else if (failure.getCause() instanceof OutcomeUnknownException) {
                    histories.get(key).add(new Event(kind, argument, 0, start, Long.MAX_VALUE));
                }
                window.release();
            });
        }
        window.acquireUninterruptibly(IN_FLIGHT);
        return answered.get();
    }

    private static CompletableFuture<Long> send(AsyncClient client, Kind kind, byte[] key, long argument) {
        byte[] value = bytes(Long.toString(argument));
        return switch (kind) {
            case GET ->
                client.get(key)
                        .thenApply(found -> found == null ? History.NOTHING : Long.parseLong(new String(found, UTF_8)));
            case PUT -> client.put(key, value).thenApply(done -> 1L);
            case ADD -> client.add(key, value, ItemOptions.NONE).thenApply(applied -> applied ? 1L : 0L);
            case DELETE -> client.delete(key).thenApply(applied -> applied ? 1L : 0L);
            case INCREMENT -> client.increment(key, argument).thenApply(number -> number.orElse(History.NOTHING));
        };
    }
}
