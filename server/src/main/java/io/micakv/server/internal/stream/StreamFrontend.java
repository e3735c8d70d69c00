package io.micakv.server.internal.stream;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.channel.DirectWrites;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.frame.FrameRunner;
import io.micakv.server.internal.frame.FrameValidator;
import io.micakv.server.internal.frame.FrameValidator.StreamVerdict;
import io.micakv.server.internal.frame.Replies;
import io.micakv.server.internal.net.GatherList;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.worker.Worker;
import io.netty.channel.Channel;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One worker's side of the native TCP connections. It runs frames where they were read, and gathers their replies in
 * one buffer for all connections, which is empty between two calls.
 */
public final class StreamFrontend extends Replies {
    /** Large enough to spread a system call's cost, and small enough to stay in the CPU's cache. */
    private static final int TARGET_WRITE_BYTES = 256 << 10;

    /** The client answers a frame only when it has all of it. */
    private static final int TARGET_FRAME_BYTES = 64 << 10;

    /** While a connection has more than this unsent, its reads are not served. */
    private static final int MAX_BACKLOG_BYTES = 4 << 20;

    /** How many requests of a connection run between two looks at whether its replies are being taken. */
    private static final int REQUESTS_PER_RUN = 32;

    private final FrameValidator validator;
    private final FrameRunner runner;
    private final GatherList values = new GatherList();
    private final Worker worker;
    private @Nullable Channel channel;
    private CommitBarrier connectionBarrier = new CommitBarrier();
    private IoBuffer input = new IoBuffer();
    private int unsentBytes;

    public StreamFrontend(Worker worker, long bootId, FrameValidator validator, FrameRunner runner) {
        super(worker.allocate(TARGET_WRITE_BYTES + Limits.MAX_STREAM_FRAME_BYTES), bootId);
        this.validator = validator;
        this.runner = runner;
        this.worker = worker;
    }

    /**
     * Starts a connection's turn. Replies that must wait are left in the channel unflushed, and noted in the barrier.
     */
    void begin(Channel to, IoBuffer frames, CommitBarrier beforeFlush) {
        channel = to;
        input = frames;
        connectionBarrier = beforeFlush;
        congested = false;
        runner.begin(frames.view(), frames.memory, this);
    }

    /** Reads a header into {@code frame}. Anything but an admitted frame has been answered. */
    StreamVerdict admit(Frame frame, int at, Peer sender) {
        return validator.admitStreamHeader(frame, input.view(), at, sender, this);
    }

    /** Takes an admitted frame that has all arrived, and returns false if it was refused. */
    boolean add(Frame frame, int at, Peer sender) {
        boolean accepted = runner.add(frame, at, sender);
        if (runner.waitingRequests() >= REQUESTS_PER_RUN || (frame.flags & Frame.PACKED) == 0) {
            runner.runWaiting();
        }
        return accepted;
    }

    void end() {
        runner.finish();
    }

    @Override
    public int accept(int offset, int length, int stride) {
        connectionBarrier.add(barrier);
        unsentBytes = offset + length;
        if (unsentBytes >= TARGET_WRITE_BYTES) {
            write();
        }
        return unsentBytes;
    }

    @Override
    public void flush() {
        endGsoBatch();
        if (unsentBytes > 0) {
            write();
            packer.restartAt(0);
        }
    }

    @Override
    protected void configurePacker(int flags) {
        packer.configureStream(TARGET_FRAME_BYTES, (flags & Frame.PACKED) == 0 ? 1 : Frame.MAX_ENTRIES);
    }

    @Override
    protected void putLargeValue(MemorySegment from, long offset, int length, int at) {
        if (!values.add(from, offset, length, at)) {
            super.putLargeValue(from, offset, length, at);
        }
    }

    @Override
    protected void releaseValues() {
        if (values.isWorthSending()) {
            flush();
        } else {
            values.fill(memory);
        }
    }

    private void write() {
        Channel to = Objects.requireNonNull(channel);
        int bytes = unsentBytes;
        unsentBytes = 0;
        worker.onSent(bytes);
        try {
            if (connectionBarrier.state() == CommitBarrier.State.COMMITTED) {
                DirectWrites.send(to, buffer, values.send(to, memory, 0, bytes), bytes);
            } else {
                values.fill(memory);
                DirectWrites.queue(to, buffer, 0, bytes);
            }
        } catch (OutOfMemoryError e) {
            // Thrown on, it would leave a batch half run.
            var _ = to.close();
        }
        congested = DirectWrites.backlogBytes(to) > MAX_BACKLOG_BYTES;
    }
}
