package io.micakv.server.internal;

import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.net.Peer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;

/**
 * One TCP connection. It moves to the worker that owns the partition of its next frame, so a client that keeps a
 * connection for each partition causes one move. It holds about one frame of input, and stops reading while its
 * replies are not being taken.
 */
@SuppressWarnings(
        "FutureReturnValueIgnored") // A failed write or close ends the connection, which is all there is to do.
final class StreamConnection extends ChannelInboundHandlerAdapter {
    private static final long FIRST_FRAME_MICROS = 10_000_000;

    private final Shared shared;
    private final Frame frame = new Frame();
    private final Peer peer = new Peer();
    private final ByteBuf input;
    private Worker worker;
    private boolean admitted;
    private boolean moving;
    private volatile boolean everAdmitted;

    StreamConnection(Shared shared, Worker worker, Channel channel) {
        this.shared = shared;
        this.worker = worker;
        peer.set((InetSocketAddress) channel.remoteAddress());
        input = channel.alloc().directBuffer();
        worker.loop.schedule(
                () -> {
                    if (!everAdmitted) {
                        channel.close();
                    }
                },
                FIRST_FRAME_MICROS,
                TimeUnit.MICROSECONDS);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        try {
            input.writeBytes(bytes);
        } finally {
            bytes.release();
        }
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
        if (!worker.loop.inEventLoop() || moving || !channel.isActive()) {
            return;
        }
        boolean keepOpen = true;
        while (keepOpen
                && channel.isWritable()
                && input.readableBytes() >= (admitted ? frame.length : Frame.HEADER_BYTES)) {
            if (!admitted) {
                admitted = worker.streams().admit(channel, peer, input, frame);
                everAdmitted |= admitted;
                keepOpen = admitted;
            } else if (owner() != worker) {
                moveToOwner(channel);
                return;
            } else {
                keepOpen = run(channel);
                admitted = false;
            }
        }
        input.discardSomeReadBytes();
        channel.flush();
        if (keepOpen) {
            channel.config().setAutoRead(channel.isWritable());
        } else {
            channel.close();
        }
    }

    private boolean run(Channel channel) {
        try {
            return worker.streams().run(channel, peer, input, frame);
        } catch (RuntimeException e) {
            // The table may be half changed, so the server must not go on.
            shared.stop.completeExceptionally(e);
            return false;
        }
    }

    private Worker owner() {
        return shared.workers[shared.settings.ownerOf(frame.partition)];
    }

    private void moveToOwner(Channel channel) {
        Worker owner = owner();
        moving = true;
        channel.flush().config().setAutoRead(false);
        channel.deregister()
                .addListener(_ -> owner.register(channel).addListener(_ -> {
                    worker = owner;
                    moving = false;
                    serve(channel);
                }));
    }
}
