package io.micakv.cluster.internal.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;

/** Virtual time in milliseconds, the one source of chance, and the trace. All of a simulation runs on one thread. */
final class Events {
    private record Event(long time, long order, Runnable action) {}

    final List<String> trace = new ArrayList<>();

    private final Random random;
    private final PriorityQueue<Event> queue = new PriorityQueue<>(
            (a, b) -> a.time != b.time ? Long.compare(a.time, b.time) : Long.compare(a.order, b.order));
    private long now;
    private long scheduled;

    Events(long seed) {
        // The first numbers from neighbouring seeds are alike.
        random = new Random(new SplittableRandom(seed).nextLong());
    }

    long now() {
        return now;
    }

    void after(long millis, Runnable action) {
        queue.add(new Event(now + millis, scheduled++, action));
    }

    /** Runs for this long, or until the condition holds. Returns whether it does. */
    boolean runUntil(BooleanSupplier condition, long millis) {
        for (long end = now + millis; now < end && !condition.getAsBoolean(); ) {
            run(100);
        }
        return condition.getAsBoolean();
    }

    void run(long millis) {
        long end = now + millis;
        while (!queue.isEmpty() && queue.element().time <= end) {
            Event event = queue.remove();
            now = event.time;
            event.action.run();
        }
        now = end;
    }

    /** Both ends are included. */
    int between(int low, int high) {
        return random.nextInt(low, high + 1);
    }

    boolean oneIn(int times) {
        return random.nextInt(times) == 0;
    }

    <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    void note(String what) {
        trace.add(now + " " + what);
    }
}
