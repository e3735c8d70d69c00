package io.micakv.server.internal;

import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.net.Burst;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelPromise;
import io.netty.channel.ManualIoEventLoop;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One pinned thread that owns some partitions and drives an event loop. It spins briefly when busy, then sleeps. */
public final class Worker implements Runnable {
    /** Covers a client's turnaround, because waking a sleeping core costs more than several requests. */
    private static final long SPIN_NANOS = 200_000;

    /** How often the other sockets get a look while hot ones are read directly. */
    private static final long LOOP_INTERVAL_NANOS = 20_000;

    /** And how many turns lie between two looks that find nothing, since one full burst outlasts that interval. */
    private static final int LOOP_INTERVAL_TURNS = 4;

    /** Keeps tasks that queue further tasks from shutting the sockets out. */
    private static final long TASKS_NANOS = 200_000;

    private static final long SLEEP_NANOS = 500_000_000;
    private static final long MAINTENANCE_MILLIS = 100;

    public final Counters<Counter> counters = new Counters<>(Counter.class);
    public final HotKeys hotKeys = new HotKeys();
    public final BurstSizes burstSizes = new BurstSizes();

    /** For any front door on this worker's thread to rebuild a value in. */
    public final MemorySegment scratch;

    final Mailbox mailbox;
    final Sockets.OfWorker sockets;
    public final ManualIoEventLoop loop;
    public final int index;
    final Thread thread;
    /** Completes when this worker's partitions exist. */
    final CompletableFuture<Boolean> allocated = new CompletableFuture<>();

    final CompletableFuture<Boolean> recovered = new CompletableFuture<>();
    final CompletableFuture<Boolean> serving = new CompletableFuture<>();

    public final Creditors creditors = new Creditors();

    /** Whether it sleeps with replies that wait for a log. */
    volatile boolean awaitsLogs;

    private final Shared shared;
    private final @Nullable HeldReplies held;

    private final CompletableFuture<Directory> directory;
    private final List<NativeMemory> buffers = new ArrayList<>();
    private @Nullable StreamDoor streams;
    private boolean pinned;
    private long nextMaintenanceMillis;
    private long nextPublicationMillis;

    /** The worker starts to serve when {@code directory} completes, which says that every partition exists. */
    Worker(Shared shared, int index, Sockets.OfWorker sockets, CompletableFuture<Directory> directory) {
        this.shared = shared;
        this.index = index;
        this.sockets = sockets;
        this.directory = directory;
        mailbox = new Mailbox(shared.settings.maxDatagramBytes());
        scratch = buffer(Operations.SCRATCH_BYTES);
        held = shared.journal == null && shared.cluster == null
                ? null
                : new HeldReplies(buffer(HeldReplies.BUFFER_BYTES), counters);
        thread = Thread.ofPlatform().name("mica-worker-" + index).daemon().unstarted(this);
        loop = new ManualIoEventLoop(thread, shared.platform.transport().ioHandlers()) {
            @Override
            protected boolean canBlock() {
                awaitsLogs = isOwed();
                return mailbox.isEmpty()
                        && !shared.stop.isDone()
                        && !creditors.hasDue()
                        && (held == null || !held.hasDue());
            }
        };
    }

    ChannelFuture register(Channel channel) {
        ChannelPromise registered = new DefaultChannelPromise(channel, loop);
        channel.unsafe().register(loop, registered);
        return registered;
    }

    StreamDoor streams() {
        return Objects.requireNonNull(streams);
    }

    public long requests() {
        return counters.get(Counter.HITS)
                + counters.get(Counter.MISSES)
                + counters.get(Counter.WRITES)
                + counters.get(Counter.REFUSED_WRITES);
    }

    boolean isPinned() {
        return pinned;
    }

    int numaNode() {
        return pinned ? Host.numaNodeOf(cpu()) : 0;
    }

    @Override
    public void run() {
        try {
            pinned = !shared.settings.cpus().isEmpty() && Host.pinTo(cpu());
            for (int p = index; p < shared.partitions.length; p += shared.workers.length) {
                shared.partitions[p] = new Partition(shared, p);
            }
            allocated.complete(true);
            recover();
            DatagramDoor datagrams = openDoors(directory.join());
            serving.complete(true);
            serve(datagrams);
        } catch (Throwable e) {
            shared.stop.completeExceptionally(e);
        } finally {
            var _ = loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
            while (!loop.isTerminated()) {
                loop.runNow();
            }
        }
    }

    /** After every worker has stopped. */
    void freeMemory() {
        mailbox.close();
        buffers.forEach(NativeMemory::close);
    }

    private void recover() throws IOException {
        // HotRing's partitions share a table, which must be whole first.
        Arrays.stream(shared.workers)
                .forEach(worker ->
                        CompletableFuture.anyOf(shared.stop, worker.allocated).join());
        for (int p = index; shared.journal != null && p < shared.partitions.length; p += shared.workers.length) {
            try {
                shared.journal.recover(
                        p, shared.partitions[p].operations, shared.tables.hasher, shared.uptimeMicros() / 1000);
            } finally {
                shared.partitions[p].leave();
            }
        }
        recovered.complete(true);
    }

    private DatagramDoor openDoors(Directory directory) {
        Gate gate = new Gate(shared, counters, directory);
        DatagramReplies replies = new DatagramReplies(buffer(DatagramReplies.BUFFER_BYTES), shared, counters, held);
        FrameRunner runner = new FrameRunner(shared, this, gate, replies);
        streams =
                new StreamDoor(shared, gate, runner, buffer(StreamDoor.BUFFER_BYTES), buffer(StreamDoor.BUFFER_BYTES));
        return new DatagramDoor(shared, this, gate, runner, replies, buffer(Burst.RECEIVE_BYTES));
    }

    @SuppressWarnings("ThreadPriorityCheck")
    private void serve(DatagramDoor datagrams) {
        long busyNanos = System.nanoTime();
        long loopDueNanos = busyNanos;
        long turnsUntilLoop = 0;
        while (!shared.stop.isDone()) {
            long nowNanos = System.nanoTime();
            int events = 0;
            if (nowNanos - busyNanos >= SPIN_NANOS) {
                datagrams.poller.coolDown();
                hotKeys.publish(shared.uptimeMicros() / 1000);
                events = loop.run(SLEEP_NANOS, TASKS_NANOS);
                nowNanos = System.nanoTime();
            } else if (!datagrams.poller.hasHot() || (--turnsUntilLoop <= 0 && nowNanos - loopDueNanos >= 0)) {
                events = loop.runNow(TASKS_NANOS);
                loopDueNanos = events > 0 ? nowNanos : nowNanos + LOOP_INTERVAL_NANOS;
                turnsUntilLoop = events > 0 ? 0 : LOOP_INTERVAL_TURNS;
            }
            events += datagrams.poll();
            if (held != null && isOwed()) {
                events += held.release() + creditors.release();
                if (events == 0) {
                    // The thread that commits may be waiting for this very CPU.
                    Thread.yield();
                }
            }
            if (maintain() || events > 0) {
                busyNanos = System.nanoTime();
                counters.add(Counter.BUSY_NANOS, busyNanos - nowNanos);
            }
        }
    }

    private boolean isOwed() {
        return !creditors.isEmpty() || (held != null && !held.isEmpty());
    }

    private boolean maintain() {
        long nowMillis = shared.uptimeMicros() / 1000;
        if (nowMillis < nextMaintenanceMillis) {
            return false;
        }
        boolean more = false;
        for (int p = index; p < shared.partitions.length; p += shared.workers.length) {
            Partition partition = shared.partitions[p];
            partition.enter(nowMillis);
            try {
                more |= partition.table.maintain(nowMillis);
            } finally {
                partition.leave();
            }
        }
        if (nowMillis >= nextPublicationMillis) {
            hotKeys.publish(nowMillis);
            nextPublicationMillis = nowMillis + MAINTENANCE_MILLIS;
        }
        nextMaintenanceMillis = more ? nowMillis : nowMillis + MAINTENANCE_MILLIS;
        return more;
    }

    private int cpu() {
        List<Integer> cpus = shared.settings.cpus();
        return cpus.get(index % cpus.size());
    }

    private MemorySegment buffer(int bytes) {
        buffers.add(new NativeMemory(bytes));
        return buffers.getLast().segment();
    }
}
