package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Records;
import io.micakv.loadgen.internal.Tally;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Many threads that each wait for one request at a time, as an application's do. Every value read is checked. */
final class BlockingLoad {
    /** The calls of a client that all threads share. */
    record Client(Function<byte[], byte @Nullable []> get, BiConsumer<byte[], byte[]> put) {}

    private final Plan plan;
    private final Client client;
    private final LongAdder operations = new LongAdder();
    private final LongAdder hits = new LongAdder();
    private final LongAdder misses = new LongAdder();
    private final CountDownLatch started = new CountDownLatch(1);
    private volatile boolean ended;

    private BlockingLoad(Plan plan, Client client) {
        this.plan = plan;
        this.client = client;
    }

    /** Runs a plan's reads and updates, on uniformly chosen records that are already loaded. */
    static Tally run(Plan plan, Client client, ThreadFactory factory, int threads, Duration duration) throws Exception {
        return new BlockingLoad(plan, client).measure(factory, threads, duration);
    }

    private Tally measure(ThreadFactory factory, int threads, Duration duration) throws Exception {
        List<Future<?>> callers = new ArrayList<>();
        Tally tally;
        try (ExecutorService executor = Executors.newThreadPerTaskExecutor(factory)) {
            try {
                for (int i = 0; i < threads; i++) {
                    callers.add(executor.submit(this::call));
                }
                started.countDown();
                Thread.sleep(Rounds.warmUpFor(duration));
                long startNanos = System.nanoTime();
                long before = operations.sum();
                Thread.sleep(duration);
                tally = Tally.of(operations.sum() - before, Duration.ofNanos(System.nanoTime() - startNanos));
            } finally {
                ended = true;
                started.countDown();
            }
        }
        for (Future<?> caller : callers) {
            caller.get();
        }
        tally.hits = hits.sum();
        tally.misses = misses.sum();
        return Rounds.checked(tally, plan);
    }

    private boolean call() throws IOException, InterruptedException {
        Records records = new Records(plan.keyBytes, plan.minValueBytes, plan.maxValueBytes, 0);
        SplittableRandom random = new SplittableRandom();
        started.await();
        for (int number = 1; !ended; number++) {
            long record = random.nextLong(plan.records);
            if (random.nextDouble(plan.reads + plan.updates) < plan.reads) {
                byte[] value = client.get.apply(records.key(record));
                if (value != null && records.check(record, value, value.length) == Records.WRONG) {
                    throw new IOException("record " + record + " had a wrong value");
                }
                (value == null ? misses : hits).increment();
            } else {
                client.put.accept(records.key(record), records.value(record, number));
            }
            operations.increment();
        }
        return true;
    }
}
