package io.micakv.cluster.internal;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.Cluster;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Takes the memcached port's work for other nodes off the workers. Each connection has one task here at most. */
final class Forwarder implements Cluster.Peers, Runnable {
    private static final Duration FLUSH_TIMEOUT = Duration.ofSeconds(60);

    /** A worker that started a thread itself would pass its pinning on. */
    final Thread thread = Thread.ofPlatform().name("mica-proxy").daemon().unstarted(this);

    private final Local local;
    private final Supplier<InetSocketAddress> ownAddress;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();

    /** When a delayed flush is due, or null. A later flush replaces it. */
    private final AtomicReference<@Nullable Instant> flushAt = new AtomicReference<>();

    Forwarder(Local local, Supplier<InetSocketAddress> ownAddress) {
        this.local = local;
        this.ownAddress = ownAddress;
    }

    @Override
    public void execute(Runnable task) {
        tasks.add(task);
        LockSupport.unpark(thread);
    }

    @Override
    public void run() {
        for (; !local.isStopping(); LockSupport.parkNanos(100_000_000)) {
            for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
                Thread.startVirtualThread(task);
            }
            Instant due = flushAt.get();
            if (due != null && due.isBefore(Instant.now()) && flushAt.compareAndSet(due, null)) {
                Thread.startVirtualThread(this::flushNow);
            }
        }
    }

    @Override
    public @Nullable Member primaryOf(long hash) {
        View view = local.viewOrNull();
        int primary = view == null ? -1 : view.map.primary(HashRing.slotOf(hash));
        return view == null || primary < 0 || primary == view.self
                ? null
                : view.map.members().get(primary);
    }

    @Override
    public byte[] forward(Member peer, byte[] commands) throws IOException {
        return local.forwards.exchange(
                peer,
                PeerSocket.FORWARD,
                ByteBuffer.allocate(Long.BYTES + commands.length)
                        .putLong(local.shared().seed())
                        .put(commands)
                        .array());
    }

    @Override
    public boolean flush(long delayMillis) {
        flushAt.set(delayMillis > 0 ? Instant.now().plusMillis(delayMillis) : null);
        return delayMillis > 0 || flushNow();
    }

    private boolean flushNow() {
        ClientConfig.Builder config = ClientConfig.builder(ownAddress.get()).timeout(FLUSH_TIMEOUT);
        Optional.ofNullable(local.settings.secret()).ifPresent(config::secret);
        try (MicaClient client = MicaClient.connect(config.build())) {
            client.flush();
            return true;
        } catch (MicaException e) {
            LoggerFactory.getLogger("io.micakv.cluster").warn("a flush_all failed: {}", e.getMessage());
            return false;
        }
    }
}
