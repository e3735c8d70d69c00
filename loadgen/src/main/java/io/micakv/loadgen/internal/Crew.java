package io.micakv.loadgen.internal;

import io.micakv.loadgen.internal.driver.Driver;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The generators of a run, each on its driver's thread, as the controlling thread sees them. */
final class Crew implements AutoCloseable {
    private static final long POLL_NANOS = 20_000_000;

    private final List<Driver> drivers = new ArrayList<>();
    private final List<Generator> generators = new ArrayList<>();
    /** Generators never end by themselves, so this completes only with a failure. */
    private final CompletableFuture<?> failed;

    Crew(Plan plan, Driver.Factory factory) throws IOException {
        AtomicLong nextInsert = new AtomicLong(plan.records);
        int run = ThreadLocalRandom.current().nextInt();
        long originNanos = System.nanoTime();
        try {
            for (int i = 0; i < plan.threads; i++) {
                drivers.add(factory.open(plan.inFlight));
                generators.add(new Generator(plan, drivers.get(i), i, run + i, nextInsert, originNanos));
            }
        } catch (IOException | RuntimeException e) {
            close();
            throw e;
        }
        failed = CompletableFuture.anyOf(IntStream.range(0, plan.threads)
                .mapToObj(i -> drivers.get(i).start(generators.get(i)))
                .toArray(CompletableFuture<?>[]::new));
    }

    /** Begins a phase, with its rate and operations shared out. Returns the tally of what went before. */
    Tally begin(Phase.Kind kind, double rate, long operations) throws IOException {
        int threads = generators.size();
        double intervalNanos = rate == 0 ? 0 : 1e9 * threads / rate;
        return collect(i -> new Phase(kind, intervalNanos, operations / threads + (i < operations % threads ? 1 : 0)));
    }

    /** Lets the phase go on for this long, or to its end, and returns the tally since the last one. */
    Tally runFor(long nanos) throws IOException {
        return runFor(nanos, null);
    }

    /** With {@code next}, the phase ends at the same instant. */
    Tally runFor(long nanos, @Nullable Phase next) throws IOException {
        long endNanos = System.nanoTime() + nanos;
        for (long left = nanos; left > 0 && !isPhaseDone() && !failed.isDone(); left = endNanos - System.nanoTime()) {
            LockSupport.parkNanos(Math.min(left, POLL_NANOS));
        }
        return collect(_ -> next);
    }

    boolean isPhaseDone() {
        return generators.stream().allMatch(generator -> generator.phaseDone);
    }

    @Override
    public void close() {
        drivers.forEach(Driver::close);
    }

    /** Throws what a driver's thread threw, as the exception that it stands for. */
    static void await(CompletableFuture<?> future) throws IOException {
        try {
            future.join();
        } catch (CompletionException e) {
            Throwable cause = e.getCause() instanceof UncheckedIOException wrapper ? wrapper.getCause() : e.getCause();
            if (cause instanceof IOException failure) {
                throw failure;
            }
            throw cause instanceof RuntimeException failure ? failure : e;
        }
    }

    private Tally collect(IntFunction<@Nullable Phase> phases) throws IOException {
        List<CompletableFuture<Tally>> replies = IntStream.range(0, generators.size())
                .mapToObj(i -> generators.get(i).cut(phases.apply(i)))
                .toList();
        await(CompletableFuture.anyOf(failed, CompletableFuture.allOf(replies.toArray(CompletableFuture<?>[]::new))));
        return replies.stream()
                .map(CompletableFuture::join)
                .reduce(Tally::addBeside)
                .orElseThrow();
    }
}
