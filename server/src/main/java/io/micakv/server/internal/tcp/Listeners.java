package io.micakv.server.internal.tcp;

import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.BindFailure;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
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
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A server's TCP ports. The first worker accepts their connections and deals them out to the workers in turn. One limit
 * covers the connections of all ports.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A connection that fails to register is closed by Netty.
public final class Listeners {
    /** What a port speaks. */
    public interface Protocol {
        /** Makes the handler of a new connection, on the thread of the worker that got it. */
        ChannelInboundHandlerAdapter open(Worker worker, Channel channel);

        /** What a connection beyond the limit is sent before it is closed. */
        default byte[] refusal() {
            return new byte[0];
        }
    }

    private final Settings settings;
    private final Transport transport;
    private final Workers workers;
    private final Worker acceptor;
    private final AtomicInteger connections = new AtomicInteger();

    public Listeners(Settings settings, Transport transport, Workers workers) {
        this.settings = settings;
        this.transport = transport;
        this.workers = workers;
        acceptor = workers.get(0);
    }

    /** Returns the port, which the system chooses if it was given as 0. */
    public int listen(int port, Protocol protocol) throws IOException {
        InetSocketAddress address = new InetSocketAddress(settings.bind(), port);
        ServerChannel channel = transport.newListener(address.getAddress());
        channel.pipeline().addLast(new AcceptHandler(protocol));
        acceptor.register(channel).syncUninterruptibly();
        ChannelFuture bound = channel.bind(address).awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw BindFailure.of("TCP", address, bound.cause());
        }
        return ((InetSocketAddress) channel.localAddress()).getPort();
    }

    public int connections() {
        return connections.get();
    }

    private final class AcceptHandler extends ChannelInboundHandlerAdapter {
        private final Protocol protocol;
        private int nextWorker;

        AcceptHandler(Protocol protocol) {
            this.protocol = protocol;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object accepted) {
            Channel channel = (Channel) accepted;
            if (connections.get() >= settings.maxConnections()) {
                acceptor.stats.counters.increment(Counter.REFUSED_CONNECTIONS);
                acceptor.register(channel)
                        .addListener(_ -> channel.writeAndFlush(Unpooled.wrappedBuffer(protocol.refusal()))
                                .addListener(_ -> channel.close()));
                return;
            }
            connections.incrementAndGet();
            channel.closeFuture().addListener(_ -> connections.decrementAndGet());
            channel.config().setOption(ChannelOption.TCP_NODELAY, true);
            channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
            Worker worker = workers.get(nextWorker);
            nextWorker = (nextWorker + 1) % workers.count();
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
            acceptor.stats.counters.increment(Counter.REFUSED_CONNECTIONS);
            context.channel().config().setAutoRead(false);
            context.executor().schedule(() -> context.channel().config().setAutoRead(true), 1, TimeUnit.SECONDS);
        }
    }
}
