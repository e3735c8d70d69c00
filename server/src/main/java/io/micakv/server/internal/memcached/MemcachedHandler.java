package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.stats.Counters;

/** Runs memcached's commands and renders their replies, for one thread. */
final class MemcachedHandler implements Codec.Handler<MemcachedCommand> {
    /** Makes a connection's decoder, which counts its logins in these counters. */
    interface Decoders {
        Codec.Decoder create(Batch<MemcachedCommand> batch, Counters<MemcachedCounter> counters);
    }

    private static final long END = IoBuffer.wordOf("END\r\n");

    private final ItemAccess access;
    private final TextCommands text;
    private final MetaCommands meta;
    private final BinaryCommands binary;
    private final Keyspace keyspace;
    private final MemcachedStats stats;
    private final Decoders decoders;

    MemcachedHandler(Keyspace keyspace, MemcachedStats stats, Decoders decoders) {
        this.stats = stats;
        this.decoders = decoders;
        access = new ItemAccess(keyspace);
        text = new TextCommands(access);
        meta = new MetaCommands(access);
        binary = new BinaryCommands(access);
        this.keyspace = keyspace;
        stats.include(access.counters);
    }

    @Override
    public Codec.Decoder newDecoder(Batch<MemcachedCommand> batch) {
        access.counters.increment(MemcachedCounter.TOTAL_CONNECTIONS);
        return decoders.create(batch, access.counters);
    }

    @Override
    public void run(MemcachedCommand command, Batch<MemcachedCommand> batch, IoBuffer out) {
        access.write.version = command.has('E') ? command.chosenVersion : 0;
        switch (command.kind) {
            case REPLY -> reply(command.reply, out);
            case STATS, STATS_SETTINGS, STATS_RESET, STATS_ITEMS -> stats.run(command, out);
            case BINARY -> binary.run(command, batch.input, out);
            case BINARY_NO_OP -> Binary.putHeader(out, command, 0, 0, 0, 0, 0);
            case METADATA_PAGE, KEYS_PAGE, ITEMS_PAGE -> DumpPages.put(command, keyspace, out);
            case KEPT -> {
                out.put(batch.kept.memory, 0, batch.kept.length);
                batch.kept.length = 0;
            }
            case FLUSH -> replyToFlush(command, out);
            case GET, GETS, GAT, GATS -> text.get(command, batch.input, out);
            case WRITE -> text.write(command, batch.input, out);
            case DROP -> {
                access.drop();
                out.put(command.reply);
            }
            case META_GET -> meta.get(command, batch.input, out);
            case META_SET -> meta.set(command, batch.input, out);
            case META_DELETE -> meta.delete(command, batch.input, out);
            case META_ARITHMETIC -> meta.arithmetic(command, batch.input, out);
            case META_DEBUG -> meta.debug(command, batch.input, out);
        }
    }

    @Override
    public void countTraffic(int bytesRead, int bytesWritten) {
        access.counters.add(MemcachedCounter.BYTES_READ, bytesRead);
        access.counters.add(MemcachedCounter.BYTES_WRITTEN, bytesWritten);
    }

    /** Every get ends with the same line, and a word is much cheaper than a bulk copy. */
    @SuppressWarnings("ReferenceEquality")
    private static void reply(byte[] line, IoBuffer out) {
        if (line == Lines.END) {
            out.putWord(END, Lines.END.length);
        } else {
            out.put(line);
        }
    }

    private void replyToFlush(MemcachedCommand command, IoBuffer out) {
        access.counters.increment(MemcachedCounter.CMD_FLUSH);
        if (command.opcode != MemcachedCommand.NOT_BINARY && command.flushFailure != null) {
            Binary.putError(out, command, Binary.Status.of(command.flushFailure));
        } else if (command.opcode != MemcachedCommand.NOT_BINARY && !command.quiet) {
            Binary.putHeader(out, command, 0, 0, 0, 0, 0);
        } else if (!command.quiet) {
            out.put(command.flushFailure == null ? Lines.OK : Lines.errorOf(command.flushFailure));
        }
    }
}
