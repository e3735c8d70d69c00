package io.micakv.loadgen.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.Driver.Result;
import io.micakv.loadgen.internal.driver.Expiry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Plays a trace against a server, as a look-aside cache uses one: a miss is followed by a put. Requests overlap, but
 * never two for one key, or a key would miss twice where the application would have missed once.
 */
public final class Replay implements Driver.Listener {
    private static final int IN_FLIGHT = 32;

    /** Those that the server answered. */
    public long reads;

    public long misses;
    public long writes;
    public long deletes;
    public long errors;
    public boolean succeeded;

    /** Reading the trace may block, which the driver's thread must not. */
    private final BlockingQueue<Trace.Request> ahead = new LinkedBlockingQueue<>(4096);

    private final Driver driver;
    private final int valueBytes;
    private final Trace.@Nullable Request[] slots = new Trace.Request[IN_FLIGHT];
    private final Deque<Integer> free =
            new ArrayDeque<>(IntStream.range(0, IN_FLIGHT).boxed().toList());
    private final Set<String> busyKeys = new HashSet<>();
    private final byte[] noValue = {};
    private volatile boolean allRead;

    private Replay(Driver driver, int valueBytes) {
        this.driver = driver;
        this.valueBytes = valueBytes;
    }

    /** {@code valueBytes} is for requests whose size the trace does not give. */
    public static Replay run(Trace trace, Driver.Factory drivers, int valueBytes) throws IOException {
        try (Driver driver = drivers.open(IN_FLIGHT)) {
            Trace.Request next = trace.next();
            if (next == null) {
                throw new IllegalArgumentException("it has no requests");
            }
            Replay replay = new Replay(driver, valueBytes);
            CompletableFuture<Boolean> played = driver.start(replay);
            while (next != null && !played.isDone()) {
                if (replay.ahead.offer(next)) {
                    next = trace.next();
                } else {
                    LockSupport.parkNanos(100_000);
                }
            }
            replay.allRead = true;
            Crew.await(played);
            return replay;
        }
    }

    public double missRatio() {
        return (double) misses / Math.max(1, reads);
    }

    @Override
    public boolean onTurn() {
        boolean more = !allRead;
        for (Trace.Request next = ahead.peek();
                next != null && !free.isEmpty() && busyKeys.add(next.key());
                next = ahead.peek()) {
            send(ahead.remove(), free.pop());
        }
        return more || !ahead.isEmpty() || !busyKeys.isEmpty();
    }

    @Override
    public void onResult(int slot, Result result, int valueLength) {
        Trace.Request request = Objects.requireNonNull(slots[slot]);
        if (result == Result.TIMEOUT) {
            throw new UncheckedIOException(new IOException("the server stopped answering"));
        }
        errors += result == Result.REFUSED ? 1 : 0;
        succeeded |= result != Result.REFUSED;
        reads += request.kind() == Trace.Kind.READ && result != Result.REFUSED ? 1 : 0;
        if (request.kind() == Trace.Kind.READ && result == Result.NOT_FOUND) {
            misses++;
            send(new Trace.Request(Trace.Kind.WRITE, request.key(), request.valueBytes(), request.ttlSeconds()), slot);
        } else {
            busyKeys.remove(request.key());
            free.push(slot);
        }
    }

    @Override
    public byte[] valueBuffer() {
        return noValue;
    }

    private void send(Trace.Request request, int slot) {
        slots[slot] = request;
        byte[] key = request.key().getBytes(UTF_8);
        switch (request.kind()) {
            case READ -> driver.get(key, slot);
            case WRITE -> {
                writes++;
                byte[] value = new byte[request.valueBytes() > 0 ? request.valueBytes() : valueBytes];
                driver.put(key, value, Expiry.after(request.ttlSeconds() * 1000), slot);
            }
            case DELETE -> {
                deletes++;
                driver.delete(key, slot);
            }
        }
    }
}
