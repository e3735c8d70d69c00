package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.stats.ServerStats;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;

/** RESP2, RESP3 and inline commands. This part is common to all connections, and any thread may use it. */
public final class RedisCodec implements Codec<RedisCommand> {
    /** The first byte of a forwarded command. */
    public static final byte PEER_FORMAT = 1;

    private final ServerFacts facts;
    private final ScanCursors cursors = new ScanCursors();

    public RedisCodec(Settings settings, ServerStats stats, ServerClock clock, boolean clustered) {
        facts = new ServerFacts(settings, stats, clock, clustered);
    }

    @Override
    public RedisCommand newCommand() {
        return new RedisCommand();
    }

    @Override
    public Handler<RedisCommand> newHandler(Keyspace keyspace) {
        return new RedisHandler(keyspace, facts, cursors);
    }

    @Override
    public byte[] replyTo(Failure failure) {
        return Resp.errorOf(failure);
    }

    @Override
    public void write(RedisCommand command, Batch<RedisCommand> batch, DataOutput out) throws IOException {
        PeerFormat.write(command, batch, out);
    }

    @Override
    public void read(DataInputStream in, Batch<RedisCommand> batch) throws IOException {
        PeerFormat.read(in, batch);
    }
}
