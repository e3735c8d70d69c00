package io.micakv.cluster.internal.forwarding;

import io.micakv.cluster.internal.flush.FlushScheduler;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.Cluster;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Forwards the TCP ports' commands to the nodes that serve their keys. Workers queue tasks without blocking, and the
 * proxy thread gives each a virtual thread. A connection has at most one task here, which bounds the queue.
 */
public final class Forwarder implements Cluster.Peers, Runnable {

    /** A worker that started a thread itself would pass its pinning on. */
    public final Thread thread = Thread.ofPlatform().name("mica-proxy").daemon().unstarted(this);

    private final CurrentView views;
    private final PeerTransport peers;
    private final FlushScheduler flushes;
    private final LongSupplier seed;
    private final Clock clock;
    private final BooleanSupplier stopping;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();

    public Forwarder(
            CurrentView views,
            PeerTransport peers,
            FlushScheduler flushes,
            LongSupplier seed,
            Clock clock,
            BooleanSupplier stopping) {
        this.views = views;
        this.peers = peers;
        this.flushes = flushes;
        this.seed = seed;
        this.clock = clock;
        this.stopping = stopping;
    }

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
        LockSupport.unpark(thread);
    }

    @Override
    public void run() {
        for (; !stopping.getAsBoolean(); clock.parkNanos(100_000_000)) {
            for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
                Thread.startVirtualThread(task);
            }
        }
    }

    @Override
    public @Nullable Member primaryOf(long hash) {
        View view = views.latestOrNull();
        int primary = view == null ? -1 : view.map.primary(HashRing.slotOf(hash));
        return view == null || primary < 0 || primary == view.self
                ? null
                : view.map.members().get(primary);
    }

    @Override
    public byte[] forward(Member peer, byte[] commands) throws IOException {
        return peers.exchange(
                peer,
                PeerSocket.FORWARD,
                ByteBuffer.allocate(Long.BYTES + commands.length)
                        .putLong(seed.getAsLong())
                        .put(commands)
                        .array());
    }

    @Override
    public boolean flush(long delayMillis) {
        return flushes.flush(delayMillis);
    }
}
