package io.micakv.client;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** A TCP connection to the base port, for one lane's calls that do not fit a datagram. Each frame holds one. */
@SuppressWarnings("FutureReturnValueIgnored") // Any failure closes the channel, and the lane then sends again.
final class StreamLink extends ChannelInboundHandlerAdapter {
    /** Takes whole frames. */
    interface Receiver {
        void onFrames(ByteBuffer buffer, int length);
    }

    /** The server has only so many connections, and the buffer stays as large as the largest reply. */
    private static final long IDLE_SECONDS = 5;

    final Frame header = new Frame();

    private final Frame incoming = new Frame();
    private final Receiver receiver;
    private final ChannelFuture connected;
    private final ByteBuf input = Unpooled.buffer();
    private boolean used;

    StreamLink(InetSocketAddress remote, ClientConfig config, EventLoop loop, Receiver receiver) {
        this.receiver = receiver;
        connected = new Bootstrap()
                .group(loop)
                .channel(config.epoll ? EpollSocketChannel.class : NioSocketChannel.class)
                .option(ChannelOption.TCP_NODELAY, true)
                .handler(this)
                .connect(remote);
        Future<?> idleCheck =
                loop.scheduleWithFixedDelay(this::closeIfIdle, IDLE_SECONDS, IDLE_SECONDS, TimeUnit.SECONDS);
        connected.channel().closeFuture().addListener(closed -> idleCheck.cancel(false));
    }

    boolean isBroken() {
        return connected.isDone()
                && (!connected.isSuccess() || !connected.channel().isActive());
    }

    void send(Call call, long floor) {
        used = true;
        header.count = 1;
        header.length = Frame.HEADER_BYTES + call.entryBytes();
        ByteBuffer frame = ByteBuffer.allocate(header.length).order(ByteOrder.LITTLE_ENDIAN);
        header.write(frame, 0);
        call.encode(frame, Frame.HEADER_BYTES, floor);
        connected.addListener(done -> {
            if (done.isSuccess()) {
                connected
                        .channel()
                        .writeAndFlush(
                                Unpooled.wrappedBuffer(frame),
                                connected.channel().voidPromise());
            }
        });
    }

    void close() {
        if (connected.channel().isRegistered()) {
            connected.channel().close();
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        used = true;
        input.writeBytes(bytes);
        bytes.release();
        while (input.readableBytes() >= Frame.HEADER_BYTES) {
            ByteBuffer view = input.nioBuffer().order(ByteOrder.LITTLE_ENDIAN);
            if (!incoming.read(view, 0, view.limit())
                    || incoming.length < Frame.HEADER_BYTES
                    || incoming.length > Limits.MAX_STREAM_FRAME_BYTES) {
                context.close();
                return;
            }
            if (view.limit() < incoming.length) {
                break;
            }
            receiver.onFrames(view, incoming.length);
            input.skipBytes(incoming.length);
        }
        input.discardReadBytes();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }

    private void closeIfIdle() {
        if (!used) {
            close();
        }
        used = false;
    }
}
