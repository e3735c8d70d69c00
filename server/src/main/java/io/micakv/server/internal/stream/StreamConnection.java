package io.micakv.server.internal.stream;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.channel.InPlaceReads;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.frame.FrameValidator.StreamVerdict;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.InetSocketAddress;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One native TCP connection, which only the worker that it is on may touch. It moves to the worker that owns the
 * partition of its next frame, so a client that keeps a connection for each worker causes one move. It holds one read
 * or one frame of input, and stops reading while its replies are not being taken.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write or close that fails ends the connection.
public final class StreamConnection extends ChannelInboundHandlerAdapter {
    private static final long FIRST_FRAME_SECONDS = 10;
    private static final long IDLE_SECONDS = 60;

    private final Workers workers;
    private final StreamFrontend[] frontends;
    private final Frame frame = new Frame();
    private final Peer peer = new Peer();
    private final IoBuffer input = new IoBuffer();
    private final CommitBarrier barrier = new CommitBarrier();
    private Worker worker;
    private boolean waiting;
    private boolean refused;
    private boolean admitted;
    private boolean moving;
    /** Whether a header was admitted since the last check, which stays on the first worker's loop. */
    private final AtomicBoolean used = new AtomicBoolean();

    /** {@code frontends} has one for each worker. */
    public StreamConnection(Workers workers, StreamFrontend[] frontends, Worker worker, Channel channel) {
        this.workers = workers;
        this.frontends = frontends;
        this.worker = worker;
        peer.set((InetSocketAddress) channel.remoteAddress());
        channel.config().setRecvByteBufAllocator(new InPlaceReads(input::spaceToRead));
        Future<?> idleCheck = worker.loop.scheduleWithFixedDelay(
                () -> closeIfIdle(channel), FIRST_FRAME_SECONDS, IDLE_SECONDS, TimeUnit.SECONDS);
        channel.closeFuture().addListener(_ -> idleCheck.cancel(false));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        input.acceptRead(bytes);
        bytes.release();
        serve(context.channel());
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (context.channel().isWritable()) {
            // Later, because this may be called from inside a flush in serve.
            context.executor().execute(() -> serve(context.channel()));
        }
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        input.release();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }

    private void serve(Channel channel) {
        if (!worker.loop.inEventLoop() || moving || waiting || !channel.isActive()) {
            return;
        }
        try {
            runFrames(channel);
        } catch (RuntimeException e) {
            // The table may be half changed, so the server must not go on.
            workers.stop.completeExceptionally(e);
            refused = true;
        }
        if (!flush(channel)) {
            return;
        }
        if (refused) {
            channel.close();
        } else if (admitted && owner() != worker) {
            moveToOwner(channel);
        } else {
            channel.config().setAutoRead(channel.isWritable());
        }
    }

    private void runFrames(Channel channel) {
        StreamFrontend frontend = frontends[worker.index];
        frontend.begin(channel, input, barrier);
        int at = 0;
        while (!refused
                && channel.isWritable()
                && input.length - at >= (admitted ? frame.length : Frame.HEADER_BYTES)) {
            if (!admitted) {
                StreamVerdict verdict = frontend.admit(frame, at, peer);
                admitted = verdict == StreamVerdict.ADMITTED;
                refused = verdict == StreamVerdict.REFUSED;
                at += admitted ? 0 : Frame.HEADER_BYTES;
                // Without the secret, hellos must not keep a connection open.
                if (verdict != StreamVerdict.CHALLENGED) {
                    used.setOpaque(true);
                }
            } else if (owner() != worker) {
                break;
            } else {
                refused = !frontend.add(frame, at, peer);
                admitted = false;
                at += frame.length;
            }
        }
        frontend.end();
        input.discard(at);
    }

    /** Returns false if the replies must wait, or never be sent. */
    private boolean flush(Channel channel) {
        CommitBarrier.State state = barrier.state();
        switch (state) {
            case COMMITTED -> {
                barrier.clear();
                channel.flush();
            }
            case PENDING -> {
                waiting = true;
                channel.config().setAutoRead(false);
                worker.commitWaiters.await(barrier, () -> {
                    waiting = false;
                    if (flush(channel)) {
                        serve(channel);
                    }
                });
            }
            case LOST -> channel.close();
        }
        return state == CommitBarrier.State.COMMITTED;
    }

    private void closeIfIdle(Channel channel) {
        if (!used.getAndSet(false)) {
            channel.close();
        }
    }

    private Worker owner() {
        return workers.ownerOf(frame.partition);
    }

    private void moveToOwner(Channel channel) {
        Worker owner = owner();
        moving = true;
        channel.config().setAutoRead(false);
        channel.deregister()
                .addListener(_ -> owner.register(channel).addListener(_ -> {
                    worker = owner;
                    moving = false;
                    serve(channel);
                }));
    }
}
