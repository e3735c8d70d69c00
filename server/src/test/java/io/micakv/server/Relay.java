package io.micakv.server;

import io.micakv.client.ClientConfig;
import io.micakv.client.Transport;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/**
 * A bad network between clients and a server. It listens on 127.0.0.2 with the server's own port numbers, so the
 * directory needs no rewriting. Datagrams are lost, copied and delayed from a seed; TCP passes unharmed.
 */
public final class Relay implements AutoCloseable {
    public volatile double loss;
    public volatile double duplication;
    public volatile int minDelayMillis;
    public volatile int maxDelayMillis;
    public volatile boolean dropReplies;
    /** Sees, and may change, each copy of a datagram on its way to the server. */
    public volatile Consumer<ByteBuffer> onRequest = datagram -> {};

    /** Where the datagrams that a channel receives go: back to a client, or if that is null, on to the server. */
    private record Route(DatagramChannel front, int port, SocketAddress client) {}

    private record Delivery(long dueNanos, DatagramChannel channel, SocketAddress to, ByteBuffer bytes) {}

    private final InetSocketAddress server;
    private final InetAddress front = InetAddress.getByName("127.0.0.2");
    private final Selector selector = Selector.open();
    private final Map<Route, DatagramChannel> upstreams = new HashMap<>();
    private final Queue<Delivery> deliveries = new PriorityQueue<>(Comparator.comparingLong(Delivery::dueNanos));
    private final List<Socket> streams = new CopyOnWriteArrayList<>();
    private final ByteBuffer buffer = ByteBuffer.allocate(65_536);
    private final ServerSocket listener;
    private final Random random;
    private final Thread thread;
    private volatile boolean closed;

    public Relay(TestServer target, long seed) throws IOException {
        server = target.address();
        random = new Random(seed);
        for (int port : Probe.udpPorts(target.node)) {
            DatagramChannel channel = DatagramChannel.open().bind(new InetSocketAddress(front, port));
            watch(channel, new Route(channel, port, null));
        }
        listener = new ServerSocket(server.getPort(), 50, front);
        thread = Thread.ofPlatform().daemon().start(this::relayDatagrams);
        Thread.ofPlatform().daemon().start(this::relayStreams);
    }

    public Relay faulty() {
        loss = 0.2;
        duplication = 0.2;
        maxDelayMillis = 8;
        return this;
    }

    /** The transport is fixed, so that the client cannot escape the faults. */
    public ClientConfig.Builder clientConfig() {
        return ClientConfig.builder(new InetSocketAddress(front, server.getPort()))
                .transport(Transport.PARTITION_PORTS)
                .timeout(Duration.ofSeconds(60));
    }

    public void cutStreams() throws IOException {
        for (Socket socket : streams) {
            socket.close();
        }
    }

    @Override
    public void close() throws IOException, InterruptedException {
        closed = true;
        thread.join();
        for (SelectionKey key : selector.keys()) {
            key.channel().close();
        }
        selector.close();
        listener.close();
        cutStreams();
    }

    private void watch(DatagramChannel channel, Route route) throws IOException {
        channel.configureBlocking(false).register(selector, SelectionKey.OP_READ, route);
    }

    private void relayDatagrams() {
        try {
            while (!closed) {
                while (!deliveries.isEmpty() && deliveries.peek().dueNanos <= System.nanoTime()) {
                    Delivery delivery = deliveries.poll();
                    delivery.channel.send(delivery.bytes, delivery.to);
                }
                selector.select(1);
                for (SelectionKey key : List.copyOf(selector.selectedKeys())) {
                    drain((DatagramChannel) key.channel(), (Route) key.attachment());
                }
                selector.selectedKeys().clear();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void drain(DatagramChannel channel, Route route) throws IOException {
        for (SocketAddress from = channel.receive(buffer.clear());
                from != null;
                from = channel.receive(buffer.clear())) {
            int copies = random.nextDouble() < loss ? 0 : random.nextDouble() < duplication ? 2 : 1;
            for (int copy = 0; copy < copies; copy++) {
                ByteBuffer bytes = RawClient.wrap(Arrays.copyOf(buffer.array(), buffer.position()));
                // Now and then a datagram is so late that the client has long moved on.
                long delay = minDelayMillis * 1_000_000L
                        + (long) (random.nextDouble() * maxDelayMillis * (random.nextInt(20) == 0 ? 10e6 : 1e6));
                if (route.client == null) {
                    onRequest.accept(bytes);
                    SocketAddress to = new InetSocketAddress(server.getAddress(), route.port);
                    deliveries.add(new Delivery(
                            System.nanoTime() + delay, upstream(new Route(channel, route.port, from)), to, bytes));
                } else if (!dropReplies) {
                    deliveries.add(new Delivery(System.nanoTime() + delay, route.front, route.client, bytes));
                }
            }
        }
    }

    private DatagramChannel upstream(Route back) throws IOException {
        if (!upstreams.containsKey(back)) {
            upstreams.put(back, DatagramChannel.open().bind(new InetSocketAddress(server.getAddress(), 0)));
            watch(upstreams.get(back), back);
        }
        return upstreams.get(back);
    }

    private void relayStreams() {
        try {
            while (true) {
                Socket client = listener.accept();
                Socket upstream = new Socket(server.getAddress(), server.getPort());
                streams.addAll(List.of(client, upstream));
                Thread.ofPlatform().daemon().start(() -> pipe(client, upstream));
                Thread.ofPlatform().daemon().start(() -> pipe(upstream, client));
            }
        } catch (IOException e) {
            // The relay was closed.
        }
    }

    private static void pipe(Socket from, Socket to) {
        try (to) {
            to.setTcpNoDelay(true);
            from.getInputStream().transferTo(to.getOutputStream());
        } catch (IOException e) {
            // Either side has gone, and closing passes that on.
        }
    }
}
