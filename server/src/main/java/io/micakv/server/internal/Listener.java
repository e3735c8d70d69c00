package io.micakv.server.internal;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ServerChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;

/** Accepts TCP connections, up to the server's limit, and deals them out to the workers in turn. */
@SuppressWarnings("FutureReturnValueIgnored") // A connection that fails to register is closed by Netty.
final class Listener extends ChannelInboundHandlerAdapter {
    /** Makes the handler of a new connection, on the thread of the worker that got it. */
    interface Protocol {
        ChannelInboundHandlerAdapter open(Worker worker, Channel channel);
    }

    private final Shared shared;
    private final Protocol protocol;
    private final byte[] refusal;
    private int nextWorker;

    private Listener(Shared shared, Protocol protocol, byte[] refusal) {
        this.refusal = refusal;
        this.shared = shared;
        this.protocol = protocol;
    }

    /** Listens on the first worker's loop, and returns the port. A connection too many is sent {@code refusal}. */
    static int listen(Shared shared, int port, Protocol protocol, byte[] refusal) throws IOException {
        InetSocketAddress address = new InetSocketAddress(shared.settings.bind(), port);
        ServerChannel channel = shared.platform.transport().newListener(address.getAddress());
        channel.pipeline().addLast(new Listener(shared, protocol, refusal));
        shared.workers[0].register(channel).syncUninterruptibly();
        ChannelFuture bound = channel.bind(address).awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw Sockets.bindFailure("TCP", address, bound.cause());
        }
        return ((InetSocketAddress) channel.localAddress()).getPort();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object accepted) {
        Channel channel = (Channel) accepted;
        if (shared.connections.get() >= shared.settings.maxConnections()) {
            shared.workers[0].counters.increment(Counter.REFUSED_CONNECTIONS);
            shared.workers[0]
                    .register(channel)
                    .addListener(_ -> channel.writeAndFlush(Unpooled.wrappedBuffer(refusal))
                            .addListener(_ -> channel.close()));
            return;
        }
        shared.connections.incrementAndGet();
        channel.closeFuture().addListener(_ -> shared.connections.decrementAndGet());
        channel.config().setOption(ChannelOption.TCP_NODELAY, true);
        channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
        Worker worker = shared.workers[nextWorker];
        nextWorker = (nextWorker + 1) % shared.workers.length;
        channel.pipeline().addLast(new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel registered) {
                registered.pipeline().addLast(protocol.open(worker, registered));
            }
        });
        worker.register(channel);
    }

    /** Most likely the process is out of file descriptors. Pausing keeps the worker from spinning on that. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        shared.workers[0].counters.increment(Counter.REFUSED_CONNECTIONS);
        context.channel().config().setAutoRead(false);
        context.executor().schedule(() -> context.channel().config().setAutoRead(true), 1, TimeUnit.SECONDS);
    }
}
