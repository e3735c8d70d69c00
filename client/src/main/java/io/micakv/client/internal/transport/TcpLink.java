package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.channel.DirectWrites;
import io.micakv.protocol.internal.channel.InPlaceReads;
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
 * A TCP connection to the base port, for hellos or for one worker's requests. Replies are handed on where they were
 * read. It belongs to the I/O thread, and is never reopened: its user replaces it once it is broken.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Any failure closes the channel, and the window then sends again.
public final class TcpLink extends ChannelInboundHandlerAdapter {
    /** Takes each whole frame, and hears of the end. */
    public interface Receiver {
        void onFrame(ByteBuffer buffer, int at, int length);

        /** The connection has failed, or the other side has closed it. This may come before the link is returned. */
        void onBroken();
    }

    /** An idle connection closes, to free the server's slot and a buffer as large as the largest reply. */
    private static final long IDLE_SECONDS = 5;

    private static final long RETRY_NANOS = TimeUnit.MINUTES.toNanos(1);

    private static final int FIRST_READ_BYTES = 16 << 10;
    private static final int MAX_READ_BYTES = 256 << 10;

    private final Frame incoming = new Frame();
    private final Receiver receiver;
    private final ChannelFuture connected;
    private ByteBuf input = Unpooled.EMPTY_BUFFER;
    private ByteBuffer view = ByteBuffer.allocate(0);

    /** Where the first frame that has not been handed on starts. */
    private int start;

    private final long openedNanos = System.nanoTime();

    /** False once it has closed for being idle, which says nothing against the path. */
    private boolean failed = true;

    private boolean used;
    private boolean closedHere;

    TcpLink(InetSocketAddress remote, ClientSettings settings, EventLoop loop, Receiver receiver) {
        this.receiver = receiver;
        connected = new Bootstrap()
                .group(loop)
                .channel(settings.epoll() ? EpollSocketChannel.class : NioSocketChannel.class)
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.RECVBUF_ALLOCATOR, new InPlaceReads(() -> input))
                .handler(this)
                .connect(remote);
        Future<?> idleCheck =
                loop.scheduleWithFixedDelay(this::closeIfIdle, IDLE_SECONDS, IDLE_SECONDS, TimeUnit.SECONDS);
        connected.channel().closeFuture().addListener(closed -> {
            idleCheck.cancel(false);
            if (!closedHere) {
                receiver.onBroken();
            }
        });
    }

    public boolean isBroken() {
        return connected.isDone()
                && (!connected.isSuccess() || !connected.channel().isActive());
    }

    /** Whether the other side has accepted it, even if it has ended since. */
    public boolean wasAccepted() {
        return connected.isSuccess();
    }

    public boolean works() {
        return connected.isSuccess() && connected.channel().isActive();
    }

    /** Whether it holds bytes that the kernel has not taken. */
    public boolean isBackedUp() {
        return !works() || DirectWrites.backlogBytes(connected.channel()) > 0;
    }

    /** Whether it is broken, and has been so little trouble that requests which do not need TCP may try it again. */
    public boolean mayBeReplaced() {
        return isBroken() && (!failed || System.nanoTime() - openedNanos > RETRY_NANOS);
    }

    /** Sends the frames at the start of a direct buffer, which may be reused at once. */
    public void send(ByteBuffer frames, int length) {
        used = true;
        if (connected.isSuccess()) {
            DirectWrites.send(connected.channel(), frames, 0, length);
        } else if (!connected.isDone()) {
            DirectWrites.queue(connected.channel(), frames, 0, length);
        }
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        use(context.alloc().directBuffer(FIRST_READ_BYTES, FIRST_READ_BYTES));
        context.flush();
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        input.release();
    }

    public void close() {
        closedHere = true;
        if (connected.channel().isRegistered()) {
            connected.channel().close();
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ((ByteBuf) message).release();
        used = true;
        boolean filled = !input.isWritable();
        int end = input.writerIndex();
        int needed = 0;
        while (needed == 0 && end - start >= Frame.HEADER_BYTES) {
            if (!incoming.read(view, start, end - start)
                    || incoming.length < Frame.HEADER_BYTES
                    || incoming.length > Limits.MAX_STREAM_FRAME_BYTES) {
                context.close();
                return;
            }
            if (incoming.length > end - start) {
                needed = incoming.length;
            } else {

                start += incoming.length;
                receiver.onFrame(view, start - incoming.length, incoming.length);
            }
        }
        makeRoom(Math.max(needed, filled ? Math.min(MAX_READ_BYTES, 4 * view.capacity()) : 0));
    }

    /** Moves a frame that is not whole yet to the start of the buffer, which grows to at least this size. */
    private void makeRoom(int capacity) {
        int rest = input.writerIndex() - start;
        if (capacity > view.capacity()) {
            ByteBuf larger =
                    connected.channel().alloc().directBuffer(capacity, capacity).writeBytes(input, start, rest);
            input.release();
            use(larger);
        } else if (start > 0) {
            view.put(0, view, start, rest);
            input.setIndex(0, rest);
        }
        start = 0;
    }

    private void use(ByteBuf buffer) {
        input = buffer;
        view = buffer.nioBuffer(0, buffer.capacity()).order(ByteOrder.LITTLE_ENDIAN);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }

    private void closeIfIdle() {
        if (!used) {
            failed = !works();
            close();
        }
        used = false;
    }
}
