package io.micakv.http.internal;

import io.micakv.common.internal.ItemLimits;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.spi.ServerMonitor;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpServerKeepAliveHandler;
import io.netty.handler.flow.FlowControlHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The HTTP listener. It opens before the server does, so that health checks pass during a long recovery. One thread of
 * its own serves a bounded number of connections, so HTTP never runs on a worker.
 */
public final class HttpFrontend implements AutoCloseable {
    static final int MAX_CONNECTIONS = 128;
    static final int MAX_BODY_BYTES = ItemLimits.MAX_VALUE_BYTES;

    /** How long a connection has for each request and its response. */
    private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(30);

    private final EventLoopGroup loop =
            new MultiThreadIoEventLoopGroup(1, new DefaultThreadFactory("mica-http", true), NioIoHandler.newFactory());
    private final Router router;
    private final Duration requestTimeout;
    private final InetSocketAddress address;
    private int connections;

    /** {@code ttlParser} reads a time to live, and throws for one that it cannot read. */
    public HttpFrontend(Settings settings, int port, Function<String, Duration> ttlParser) throws IOException {
        this(settings, port, ttlParser, REQUEST_TIMEOUT);
    }

    HttpFrontend(Settings settings, int port, Function<String, Duration> ttlParser, Duration requestTimeout)
            throws IOException {
        if (port < 0 || port > 65_535) {
            throw new IllegalArgumentException("the HTTP port must be from 0 to 65535, not " + port);
        }
        this.requestTimeout = requestTimeout;
        router = new Router(settings, ttlParser);
        boolean ipv6 = settings.bind() instanceof Inet6Address;
        ChannelFuture bound = new ServerBootstrap()
                .group(loop)
                .channelFactory(() -> new NioServerSocketChannel(
                        SelectorProvider.provider(), ipv6 ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET))
                .childHandler(new ConnectionInitializer())
                .bind(settings.bind(), port)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            close();
            throw new IOException(
                    "cannot listen on TCP port %d of %s: %s"
                            .formatted(
                                    port,
                                    settings.bind().getHostAddress(),
                                    bound.cause().getMessage()),
                    bound.cause());
        }
        address = (InetSocketAddress) bound.channel().localAddress();
    }

    /** Until this is called the server counts as starting. */
    public void serve(ServerMonitor server) {
        router.serve(server);
    }

    public InetSocketAddress address() {
        return address;
    }

    @Override
    public void close() {
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
        router.close();
    }

    private final class ConnectionInitializer extends ChannelInitializer<Channel> {
        @Override
        protected void initChannel(Channel channel) {
            if (connections == MAX_CONNECTIONS) {
                var _ = channel.close();
                return;
            }
            connections++;
            channel.closeFuture().addListener(_ -> connections--);
            channel.pipeline()
                    .addLast(
                            new ReadSuppressor(),
                            new HttpServerCodec(),
                            new HttpServerKeepAliveHandler(),
                            new HttpObjectAggregator(MAX_BODY_BYTES, true),
                            new FlowControlHandler(),
                            new HttpConnection(router, requestTimeout));
        }
    }

    /** Netty's decoders ask for the rest of a message even while reading is off, so a pipeline would pile up. */
    private static final class ReadSuppressor extends ChannelOutboundHandlerAdapter {
        @Override
        public void read(ChannelHandlerContext context) {
            if (context.channel().config().isAutoRead()) {
                context.read();
            }
        }
    }
}
