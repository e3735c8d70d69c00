package io.micakv.server.internal.worker;

import io.micakv.common.internal.SpinPolicy;
import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.server.internal.commit.CommitWaiters;
import io.micakv.server.internal.host.Host;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.WorkerStats;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelPromise;
import io.netty.channel.ManualIoEventLoop;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One pinned thread that owns some partitions and drives an event loop. It polls while that pays, and otherwise sleeps.
 * If it ever throws, the whole server stops, because a table may be half changed.
 */
public final class Worker {
    /** A source of requests that the worker reads directly, beside the channels of its event loop. */
    public interface Frontend {
        /** Serves a burst, sends the replies that no longer wait, and returns how much that was. */
        int poll();

        /** Whether {@link #poll} reads some sockets without being told by the event loop that they are ready. */
        boolean isBusyPolling();

        /** Gives every socket back to the event loop. */
        void prepareToSleep();

        /** Whether there is work of which no socket would tell. */
        boolean hasWork();

        /** Whether some replies wait for a log to commit. */
        boolean awaitsCommit();
    }

    /** Runs first on the worker's thread, and opens its partitions. */
    public interface Startup {
        Frontend start(Worker worker) throws IOException;
    }

    /** About what a sleep and a wake-up cost. */
    private static final long MIN_SPIN_NANOS = 20_000;

    /** How often the other sockets get a look while hot ones are read directly. */
    private static final long LOOP_INTERVAL_NANOS = 20_000;

    /** And how many turns lie between two looks that find nothing, since one full burst outlasts that interval. */
    private static final int LOOP_INTERVAL_TURNS = 4;

    /** Keeps tasks that queue further tasks from shutting the sockets out. */
    private static final long TASKS_NANOS = 200_000;

    private static final long SLEEP_NANOS = 500_000_000;
    private static final long MAINTENANCE_MILLIS = 100;

    public final int index;
    public final WorkerStats stats;
    public final ServerClock clock;
    public final ManualIoEventLoop loop;
    public final CommitWaiters commitWaiters = new CommitWaiters();

    /** For any request on this worker's thread to rebuild a value in. */
    public final MemorySegment scratch;

    final Thread thread;

    /** Whether it sleeps with replies that wait for a log. */
    volatile boolean awaitsCommit;

    private final Partitions partitions;
    private final int[] owned;
    private final SpinPolicy spin;
    private final CompletableFuture<Boolean> stop;
    private final List<NativeMemory> buffers = new ArrayList<>();
    private @Nullable Startup startup;
    private @Nullable Frontend frontend;
    private int pinnedCpu = -1;
    private long sentKiB;
    private long nextMaintenanceMillis;
    private long nextPublicationMillis;

    Worker(
            int index,
            Transport transport,
            boolean busyPoll,
            Partitions partitions,
            WorkerStats stats,
            ServerClock clock,
            CompletableFuture<Boolean> stop) {
        this.index = index;
        this.partitions = partitions;
        this.stats = stats;
        this.clock = clock;
        this.stop = stop;
        owned = partitions.ownedBy(index);
        spin = new SpinPolicy(MIN_SPIN_NANOS, busyPoll);
        scratch = allocate(Operations.SCRATCH_BYTES);
        thread = Thread.ofPlatform().name("mica-worker-" + index).daemon().unstarted(this::run);
        loop = new ManualIoEventLoop(thread, transport.ioHandlers()) {
            @Override
            protected boolean canBlock() {
                return maySleep();
            }
        };
    }

    public ChannelFuture register(Channel channel) {
        ChannelPromise registered = new DefaultChannelPromise(channel, loop);
        channel.unsafe().register(loop, registered);
        return registered;
    }

    /** Memory that lasts until the server has stopped. Only before the worker serves. */
    public MemorySegment allocate(long bytes) {
        buffers.add(new NativeMemory(bytes));
        return buffers.getLast().segment();
    }

    /** On this worker's thread. */
    public void pinTo(int cpu) {
        pinnedCpu = Host.pinTo(cpu) ? cpu : -1;
    }

    /** On this worker's thread, for bytes written to a connection. A few large values are a large burst too. */
    public void onSent(int bytes) {
        sentKiB += bytes >> 10;
    }

    public boolean isPinned() {
        return pinnedCpu >= 0;
    }

    public int numaNode() {
        return isPinned() ? Host.numaNodeOf(pinnedCpu) : 0;
    }

    void start(Startup first) {
        startup = first;
        thread.start();
    }

    /** After every worker has stopped. */
    void freeMemory() {
        buffers.forEach(NativeMemory::close);
    }

    private void run() {
        try {
            frontend = Objects.requireNonNull(startup).start(this);
            serve(frontend);
        } catch (Throwable e) {
            stop.completeExceptionally(e);
        } finally {
            var _ = loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
            while (!loop.isTerminated()) {
                loop.runNow();
            }
        }
    }

    @SuppressWarnings("ThreadPriorityCheck")
    private void serve(Frontend requests) {
        long loopDueNanos = System.nanoTime();
        long turnsUntilLoop = 0;
        long served = 0;
        boolean maintaining = false;
        while (!stop.isDone()) {
            long nowNanos = System.nanoTime();
            int events = 0;
            if (!maintaining && spin.shouldSleep(nowNanos)) {
                events = sleep(requests);
                nowNanos = System.nanoTime();
            } else if (!requests.isBusyPolling() || (--turnsUntilLoop <= 0 && nowNanos - loopDueNanos >= 0)) {
                events = loop.runNow(TASKS_NANOS);
                loopDueNanos = events > 0 ? nowNanos : nowNanos + LOOP_INTERVAL_NANOS;
                turnsUntilLoop = events > 0 ? 0 : LOOP_INTERVAL_TURNS;
            }
            events += requests.poll();
            if (!commitWaiters.isEmpty() || requests.awaitsCommit()) {
                events += commitWaiters.release();
            }
            maintaining = maintain();
            if (maintaining || events > 0) {
                long endNanos = System.nanoTime();
                stats.counters.add(Counter.BUSY_NANOS, endNanos - nowNanos);
                spin.onWork(endNanos, stats.requests() - served + sentKiB);
                served = stats.requests();
                sentKiB = 0;
            } else {
                spin.onIdle();
                // A client, the compiler or the thread that commits may be waiting for this very CPU.
                Thread.yield();
            }
        }
    }

    /** Returns the number of events that ended the sleep. */
    private int sleep(Frontend requests) {
        requests.prepareToSleep();
        stats.hotKeys.publishIfChanged(clock.millis());
        return loop.run(SLEEP_NANOS, TASKS_NANOS);
    }

    /** The flag is set before the barriers are looked at, so a commit in between still wakes the worker. */
    private boolean maySleep() {
        Frontend requests = Objects.requireNonNull(frontend);
        awaitsCommit = !commitWaiters.isEmpty() || requests.awaitsCommit();
        return !stop.isDone() && !commitWaiters.hasDue() && !requests.hasWork();
    }

    /** Gives each partition a step of background work if that is due, and returns whether more is waiting. */
    private boolean maintain() {
        long nowMillis = clock.millis();
        if (nowMillis < nextMaintenanceMillis) {
            return false;
        }
        boolean more = false;
        for (int own : owned) {
            Partition partition = partitions.get(own);
            partition.enter(nowMillis);
            try {
                more |= partition.table.maintain(nowMillis);
            } finally {
                partition.leave();
            }
        }
        if (nowMillis >= nextPublicationMillis) {
            stats.hotKeys.publish(nowMillis);
            nextPublicationMillis = nowMillis + MAINTENANCE_MILLIS;
        }
        nextMaintenanceMillis = more ? nowMillis : nowMillis + MAINTENANCE_MILLIS;
        return more;
    }
}
