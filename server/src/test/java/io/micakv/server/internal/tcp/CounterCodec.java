package io.micakv.server.internal.tcp;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.TestServer;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A protocol that has nothing in common with memcached's. Each byte is a command: a letter adds one to the counter of
 * that name and is answered with the new count and a space, and {@code !} empties the server. At {@code #} it throws.
 */
final class CounterCodec implements Codec<CounterCodec.Step> {
    private static final MemorySegment ONE = MemorySegment.ofArray(new byte[] {'1'});

    /** The threads that have run a command on each key. */
    final Map<Character, Set<Thread>> threadsByKey = new ConcurrentHashMap<>();

    static final class Step extends Command {
        @Override
        public boolean isSilent() {
            return false;
        }

        @Override
        public boolean isRepeatable() {
            return false;
        }
    }

    @Override
    public Step newCommand() {
        return new Step();
    }

    @Override
    public Handler<Step> newHandler(Keyspace keyspace) {
        return new Handler<>() {
            @Override
            public Decoder newDecoder(Batch<Step> batch) {
                return new ByteDecoder(batch);
            }

            @Override
            public void run(Step step, Batch<Step> batch, IoBuffer out) {
                if (step.partition == Command.NO_PARTITION) {
                    out.put(step.flushFailure == null ? TestServer.bytes("empty ") : replyTo(step.flushFailure));
                    return;
                }
                threadsByKey
                        .computeIfAbsent((char) batch.input.get(step.keyAt), _ -> ConcurrentHashMap.newKeySet())
                        .add(Thread.currentThread());
                Write write = keyspace.write();
                write.item.memory = ONE;
                write.item.valueLength = 1;
                boolean created =
                        keyspace.apply(Op.INCREMENT, 1) == Outcome.NOT_FOUND && keyspace.apply(Op.ADD, 0) == Outcome.OK;
                out.putUnsigned(created ? 1 : write.result).put(' ');
            }

            @Override
            public void countTraffic(int bytesRead, int bytesWritten) {}
        };
    }

    @Override
    public byte[] replyTo(Failure failure) {
        return TestServer.bytes(failure + " ");
    }

    @Override
    public void write(Step step, Batch<Step> batch, DataOutput out) throws IOException {
        out.write(batch.input.get(step.keyAt));
    }

    @Override
    public void read(DataInputStream in, Batch<Step> batch) throws IOException {
        batch.setKey(batch.add(), batch.input, batch.input.put((char) in.read()).length - 1, 1);
    }

    private static final class ByteDecoder implements Decoder {
        private final Batch<Step> batch;
        private int position;

        ByteDecoder(Batch<Step> batch) {
            this.batch = batch;
        }

        @Override
        public void decode() {
            if (position == batch.input.length) {
                batch.input.discard(position);
                position = 0;
            }
            for (; position < batch.input.length && !batch.isFull(); position++) {
                if (batch.input.get(position) == '#') {
                    throw new IllegalStateException("a fault in the codec");
                } else if (batch.input.get(position) == '!') {
                    batch.addFlush(0);
                    batch.add();
                } else {
                    batch.setKey(batch.add(), batch.input, position, 1);
                }
            }
        }

        @Override
        public boolean isClosing() {
            return false;
        }

        @Override
        public boolean isAuthenticated() {
            return true;
        }
    }
}
