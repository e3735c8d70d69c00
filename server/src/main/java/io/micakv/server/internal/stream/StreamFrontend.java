package io.micakv.server.internal.stream;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.frame.FrameRunner;
import io.micakv.server.internal.frame.FrameValidator;
import io.micakv.server.internal.frame.Replies;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.worker.Worker;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One worker's side of the TCP connections that carry what is too large for a datagram. */
public final class StreamFrontend extends Replies {
    private static final int BUFFER_BYTES = Limits.MAX_STREAM_FRAME_BYTES;

    private final FrameValidator validator;
    private final FrameRunner runner;
    private final MemorySegment requestMemory;
    private final ByteBuffer request;
    private @Nullable Channel channel;
    private CommitBarrier connectionBarrier = new CommitBarrier();

    public StreamFrontend(Worker worker, long bootId, FrameValidator validator, FrameRunner runner) {
        super(worker.allocate(BUFFER_BYTES), bootId);
        this.validator = validator;
        this.runner = runner;
        requestMemory = worker.allocate(BUFFER_BYTES);
        request = requestMemory.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    }

    /** Reads the header at the start of {@code input} into {@code frame}, and returns false if it was refused. */
    boolean admit(Channel from, Peer sender, ByteBuf input, Frame frame) {
        load(from, input, Frame.HEADER_BYTES);
        boolean admitted = validator.admitStreamHeader(frame, request, sender, this);
        flush();
        return admitted;
    }

    /**
     * Runs the admitted frame at the start of {@code input}, and returns false if it was refused. The reply is not
     * flushed.
     */
    boolean run(Channel from, Peer sender, ByteBuf input, Frame frame, CommitBarrier beforeFlush) {
        connectionBarrier = beforeFlush;
        load(from, input, frame.length);
        input.skipBytes(frame.length);
        runner.begin(request, requestMemory, this);
        boolean accepted = runner.add(frame, 0, sender);
        runner.finish();
        return accepted;
    }

    @Override
    public int accept(int offset, int length, int stride) {
        Channel to = Objects.requireNonNull(channel);
        ByteBuf frame = to.alloc()
                .directBuffer(length)
                .writeBytes(buffer.limit(offset + length).position(offset));
        buffer.clear();
        connectionBarrier.add(barrier);
        var _ = to.write(frame, to.voidPromise());
        return 0;
    }

    @Override
    public void flush() {
        endGsoBatch();
    }

    @Override
    protected void configurePacker(boolean offloadWanted) {
        packer.configure(BUFFER_BYTES, 1, false);
    }

    private void load(Channel from, ByteBuf input, int bytes) {
        channel = from;
        input.getBytes(input.readerIndex(), request.limit(bytes));
        request.clear();
    }
}
