package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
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

/**
 * A TCP connection to the base port, for one partition's requests that do not fit a datagram. Each frame holds one
 * entry. It belongs to the I/O thread, and is never reopened: its user replaces it once it is broken.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Any failure closes the channel, and the window then sends again.
public final class TcpLink extends ChannelInboundHandlerAdapter {
    /** Takes whole frames. */
    public interface Receiver {
        void onFrames(ByteBuffer buffer, int length);
    }

    /** An idle connection closes, to free the server's slot and a buffer as large as the largest reply. */
    private static final long IDLE_SECONDS = 5;

    public final Frame header = new Frame();

    private final Frame incoming = new Frame();
    private final Receiver receiver;
    private final ChannelFuture connected;
    private final ByteBuf input = Unpooled.buffer();
    private boolean used;

    TcpLink(InetSocketAddress remote, ClientSettings settings, EventLoop loop, Receiver receiver) {
        this.receiver = receiver;
        connected = new Bootstrap()
                .group(loop)
                .channel(settings.epoll() ? EpollSocketChannel.class : NioSocketChannel.class)
                .option(ChannelOption.TCP_NODELAY, true)
                .handler(this)
                .connect(remote);
        Future<?> idleCheck =
                loop.scheduleWithFixedDelay(this::closeIfIdle, IDLE_SECONDS, IDLE_SECONDS, TimeUnit.SECONDS);
        connected.channel().closeFuture().addListener(closed -> idleCheck.cancel(false));
    }

    public boolean isBroken() {
        return connected.isDone()
                && (!connected.isSuccess() || !connected.channel().isActive());
    }

    /** Returns a frame under {@link #header}, for the caller to write one entry into, right after the header. */
    public ByteBuffer newFrame(int entryBytes) {
        header.count = 1;
        header.length = Frame.HEADER_BYTES + entryBytes;
        ByteBuffer frame = ByteBuffer.allocate(header.length).order(ByteOrder.LITTLE_ENDIAN);
        header.write(frame, 0);
        return frame;
    }

    public void send(ByteBuffer frame) {
        used = true;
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

    public void close() {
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
