package io.micakv.server.internal.memcached;

import io.micakv.server.internal.Shared;
import io.micakv.server.internal.Worker;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What the connections to the memcached port have in common. */
public final class TextDoor {
    private static final long WARNING_INTERVAL_MICROS = 60_000_000;

    /** Set once it is bound. */
    public volatile int port;

    final Shared shared;
    final boolean isCache;
    final int maxValueBytes;

    final @Nullable Proxy proxy;
    private final BatchRunner[] runners;
    private final AtomicLong nextWarningMicros = new AtomicLong();

    public TextDoor(Shared shared) {
        this.shared = shared;
        isCache = shared.settings.isCache();
        maxValueBytes = shared.maxValueBytes();
        proxy = shared.cluster == null ? null : new Proxy(this, shared.cluster);
        TextStats stats = new TextStats(shared, this);
        runners = Arrays.stream(shared.workers)
                .map(worker -> new BatchRunner(shared, worker, stats))
                .toArray(BatchRunner[]::new);
    }

    public static byte[] tooManyConnections() {
        return TextBuffer.line("ERROR Too many open connections");
    }

    /** On the thread of the worker that does the connection's I/O. */
    public ChannelInboundHandlerAdapter open(Worker home, Channel channel) {
        return new TextConnection(this, home, channel);
    }

    public byte[] runForPeer(byte[] parcel) throws IOException {
        return Objects.requireNonNull(proxy).runForPeer(parcel);
    }

    BatchRunner runnerOf(Worker worker) {
        return runners[worker.index];
    }

    long total(TextCounter counter) {
        return Arrays.stream(runners)
                .mapToLong(runner -> runner.access.counters.get(counter))
                .sum();
    }

    /** At most once a minute, since such a client reconnects at once. */
    void warnOfBinaryClient() {
        long nowMicros = shared.uptimeMicros();
        long due = nextWarningMicros.get();
        if (nowMicros >= due && nextWarningMicros.compareAndSet(due, nowMicros + WARNING_INTERVAL_MICROS)) {
            shared.warnings.offer(
                    "refused a client that speaks memcached's binary protocol; switch it to the text or meta"
                            + " protocol (spymemcached: Protocol.TEXT; Dalli: protocol: :meta; pylibmc: binary=False;"
                            + " PHP: OPT_BINARY_PROTOCOL false; folsom: connectAscii)");
        }
    }
}
