package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.ServerStats;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;

/** memcached's text and meta protocols. This part is common to all connections, and any thread may use it. */
public final class MemcachedCodec implements Codec<MemcachedCommand> {
    private static final long WARNING_INTERVAL_MICROS = 60_000_000;

    private final Settings settings;
    private final ServerStats server;
    private final ServerClock clock;
    private final Queue<String> warnings;
    private final MemcachedStats stats;
    private final AtomicLong nextWarningMicros = new AtomicLong();

    public MemcachedCodec(Settings settings, ServerStats server, ServerClock clock, Queue<String> warnings) {
        this.settings = settings;
        this.server = server;
        this.clock = clock;
        this.warnings = warnings;
        stats = new MemcachedStats(settings, server);
    }

    /** For {@code stats settings}, once the port is bound. */
    public void setPort(int port) {
        stats.port = port;
    }

    @Override
    public MemcachedCommand newCommand() {
        return new MemcachedCommand();
    }

    @Override
    public Handler<MemcachedCommand> newHandler(Keyspace keyspace) {
        return new MemcachedHandler(keyspace, stats, this::newDecoder);
    }

    @Override
    public byte[] replyTo(Failure failure) {
        return Lines.errorOf(failure);
    }

    @Override
    public void write(MemcachedCommand command, Batch<MemcachedCommand> batch, DataOutput out) throws IOException {
        PeerFormat.write(command, batch.input, out);
    }

    @Override
    public void read(DataInputStream in, Batch<MemcachedCommand> batch) throws IOException {
        PeerFormat.read(in, new CommandList(batch));
    }

    private Decoder newDecoder(Batch<MemcachedCommand> batch, Counters<MemcachedCounter> counters) {
        return new MemcachedDecoder(
                batch,
                new Login(settings.secret(), counters),
                (int) server.total(Counter.MAX_VALUE_BYTES),
                settings.isCache(),
                this::warnOfBinaryClient);
    }

    /** At most once a minute, since such a client reconnects at once. */
    private void warnOfBinaryClient() {
        long nowMicros = clock.micros();
        long due = nextWarningMicros.get();
        if (nowMicros >= due && nextWarningMicros.compareAndSet(due, nowMicros + WARNING_INTERVAL_MICROS)) {
            warnings.offer("refused a client that speaks memcached's binary protocol; switch it to the text or meta"
                    + " protocol (spymemcached: Protocol.TEXT; Dalli: protocol: :meta; pylibmc: binary=False;"
                    + " PHP: OPT_BINARY_PROTOCOL false; folsom: connectAscii)");
        }
    }
}
