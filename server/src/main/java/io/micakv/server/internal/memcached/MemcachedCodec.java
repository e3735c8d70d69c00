package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.ServerStats;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;

/** memcached's text, meta and binary protocols. This part is common to all connections, and any thread may use it. */
public final class MemcachedCodec implements Codec<MemcachedCommand> {

    private final Settings settings;
    private final ServerStats server;

    private final MemcachedStats stats;

    public MemcachedCodec(Settings settings, ServerStats server) {
        this.settings = settings;
        this.server = server;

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
    public byte[] replyTo(MemcachedCommand command, Failure failure) {
        return command.opcode == MemcachedCommand.NOT_BINARY
                ? replyTo(failure)
                : Binary.error(command, Binary.Status.of(failure));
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
                settings.isCache());
    }
}
