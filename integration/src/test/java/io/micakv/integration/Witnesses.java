package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.OutcomeUnknownException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Clients that read, write and count on a few keys until they are closed, and keep a history of each key. */
final class Witnesses implements AutoCloseable {
    private static final int KEYS = 120;
    private static final int CLIENTS = 3;
    private static final int THREADS_EACH = 3;

    final AtomicLong unknown = new AtomicLong();

    private final List<History> histories =
            Stream.generate(History::new).limit(KEYS).toList();
    private final List<MicaClient> clients;
    private final List<Thread> threads;
    private final AtomicLong longestNanos = new AtomicLong();
    private final AtomicLong answered = new AtomicLong();
    private volatile boolean done;

    Witnesses(String address) {
        clients = Stream.generate(() -> MicaClient.connect(ClientConfig.builder(address)
                        .timeout(Duration.ofSeconds(40))
                        .build()))
                .limit(CLIENTS)
                .toList();
        threads = IntStream.range(0, CLIENTS * THREADS_EACH)
                .mapToObj(i -> Thread.ofPlatform().daemon().start(() -> work(clients.get(i % CLIENTS), new Random(i))))
                .toList();
    }

    /** Waits for some more answers, and returns the longest that any took since the last call. */
    Duration longestWait() throws InterruptedException {
        for (long enough = answered.get() + 300; answered.get() < enough; ) {
            Thread.sleep(10);
        }
        return Duration.ofNanos(longestNanos.getAndSet(0));
    }

    /** A last read of each key shows that no acknowledged write was lost. */
    void assertLinearizable() throws InterruptedException {
        done = true;
        for (Thread thread : threads) {
            thread.join();
        }
        long before = answered.get();
        IntStream.range(0, KEYS).forEach(key -> run(clients.getFirst(), key, History.Kind.GET, 0));
        assertThat(answered.get() - before).isEqualTo(KEYS);
        assertThat(IntStream.range(0, KEYS)).allMatch(key -> histories.get(key).isLinearizable());
    }

    @Override
    public void close() {
        done = true;
        clients.forEach(MicaClient::close);
    }

    private void work(MicaClient client, Random random) {
        List<History.Kind> kinds = List.of(
                History.Kind.GET,
                History.Kind.GET,
                History.Kind.INCREMENT,
                History.Kind.INCREMENT,
                History.Kind.PUT,
                History.Kind.ADD,
                History.Kind.DELETE);
        while (!done) {
            run(client, random.nextInt(KEYS), kinds.get(random.nextInt(kinds.size())), 1 + random.nextInt(1_000_000));
            LockSupport.parkNanos(random.nextInt(4_000_000));
        }
    }

    private void run(MicaClient client, int index, History.Kind kind, long argument) {
        byte[] key = ("witness" + index).getBytes(UTF_8);
        byte[] value = Long.toString(argument).getBytes(UTF_8);
        long start = System.nanoTime();
        try {
            long result = switch (kind) {
                case GET ->
                    Optional.ofNullable(client.get("witness" + index))
                            .map(Long::parseLong)
                            .orElse(History.NOTHING);
                case PUT -> client.async().put(key, value).thenApply(_ -> 1).join();
                case ADD -> client.add(key, value, ItemOptions.NONE) ? 1 : 0;
                case DELETE -> client.delete(key) ? 1 : 0;
                case INCREMENT -> client.increment(key, argument).orElse(History.NOTHING);
            };
            long end = System.nanoTime();
            histories.get(index).add(new History.Event(kind, argument, result, start, end));
            longestNanos.accumulateAndGet(end - start, Math::max);
            answered.incrementAndGet();
        } catch (MicaException | CompletionException e) {
            if (e instanceof OutcomeUnknownException || e.getCause() instanceof OutcomeUnknownException) {
                histories.get(index).add(new History.Event(kind, argument, 0, start, Long.MAX_VALUE));
                unknown.incrementAndGet();
            }
        }
    }
}
