package io.micakv.server;

import io.micakv.client.ClientConfig;
import io.micakv.client.Transport;
import io.micakv.server.internal.Probe;
import io.micakv.server.internal.Server;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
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
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;

/**
 * A bad network between clients and a server. It listens on 127.0.0.2, and like a real one does not rewrite
 * the directory. From a seed, datagrams are lost, copied and delayed, and connections are cut at any byte.
 */
public final class Relay implements AutoCloseable {
    public volatile double loss;
    public volatile double duplication;
    public volatile int minDelayMillis;
    public volatile int maxDelayMillis;
    public volatile boolean dropReplies;
    /** The chance that a connection ends within the bytes of one read. */
    public volatile double cuts;
    /** So many of the next connections are accepted and closed at once. */
    public final AtomicInteger resets = new AtomicInteger();
    /** The UDP ports of the server that a firewall hides without a word. */
    public volatile IntPredicate blocked = port -> false;
    /** Leads the datagrams for a port of the server to another port of its host. */
    public volatile IntUnaryOperator redirect = port -> port;
    /** The UDP ports of the server that have got a datagram. */
    public final Set<Integer> reached = ConcurrentHashMap.newKeySet();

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
    private final ServerSocket listener = new ServerSocket();
    private final int basePort;
    private final Random random;
    private final Thread thread;
    private volatile boolean closed;

    public Relay(TestServer target, long seed) throws IOException {
        this(target.node, Mapping.SAME_NUMBERS, seed);
    }

    public Relay(Server node, Mapping mapping, long seed) throws IOException {
        server = node.address();
        random = new Random(seed);
        basePort = mapping == Mapping.OTHER_NUMBERS ? openOnAnotherNumber() : openOnTheSameNumber(mapping);
        List<Integer> ports = Probe.udpPorts(node).stream()
                .filter(port -> port != server.getPort())
                .toList();
        for (int i = 0; i < ports.size() && mapping != Mapping.BASE_PORT_ONLY && mapping != Mapping.TCP_ONLY; i++) {
            pass(
                    mapping == Mapping.OTHER_NUMBERS ? 0 : ports.get(i),
                    ports.get(mapping == Mapping.MIXED_UP ? (i + 1) % ports.size() : i));
        }
        thread = Thread.ofPlatform().daemon().start(this::relayDatagrams);
        Thread.ofPlatform().daemon().start(this::relayStreams);
    }

    public String address() {
        return front.getHostAddress() + ":" + basePort;
    }

    public Relay faulty() {
        loss = 0.2;
        duplication = 0.2;
        maxDelayMillis = 8;
        return this;
    }

    /** The transport is fixed, so that the client cannot escape the faults. */
    public ClientConfig.Builder clientConfig() {
        return ClientConfig.builder(address())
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

    private int openOnTheSameNumber(Mapping mapping) throws IOException {
        if (mapping != Mapping.TCP_ONLY) {
            pass(server.getPort(), server.getPort());
        }
        if (mapping != Mapping.UDP_ONLY) {
            listener.bind(new InetSocketAddress(front, server.getPort()));
        }
        return server.getPort();
    }

    /** The numbers are below those that the system hands out, where UDP and TCP are seldom taken. */
    private int openOnAnotherNumber() throws IOException {
        for (int port = 20_000 + random.nextInt(10_000); ; port++) {
            try {
                pass(port, server.getPort());
                listener.bind(new InetSocketAddress(front, port));
                return port;
            } catch (BindException taken) {
                if (port > 32_000) {
                    throw taken;
                }
            }
        }
    }

    private void pass(int frontPort, int serverPort) throws IOException {
        DatagramChannel channel = DatagramChannel.open().bind(new InetSocketAddress(front, frontPort));
        watch(channel, new Route(channel, serverPort, null));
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
            int copies = random.nextDouble() < loss || blocked.test(route.port)
                    ? 0
                    : random.nextDouble() < duplication ? 2 : 1;
            for (int copy = 0; copy < copies; copy++) {
                ByteBuffer bytes = RawClient.wrap(Arrays.copyOf(buffer.array(), buffer.position()));
                // Now and then a datagram is so late that the client has long moved on.
                long delay = minDelayMillis * 1_000_000L
                        + (long) (random.nextDouble() * maxDelayMillis * (random.nextInt(20) == 0 ? 10e6 : 1e6));
                if (route.client == null) {
                    onRequest.accept(bytes);
                    reached.add(route.port);
                    SocketAddress to = new InetSocketAddress(server.getAddress(), redirect.applyAsInt(route.port));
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
                if (resets.getAndUpdate(left -> Math.max(0, left - 1)) > 0) {
                    client.close();
                    continue;
                }
                Socket upstream = new Socket(server.getAddress(), server.getPort());
                streams.addAll(List.of(client, upstream));
                Thread.ofPlatform().daemon().start(() -> pipe(client, upstream));
                Thread.ofPlatform().daemon().start(() -> pipe(upstream, client));
            }
        } catch (IOException e) {
            // The relay was closed.
        }
    }

    private void pipe(Socket from, Socket to) {
        byte[] bytes = new byte[65_536];
        try (from;
                to) {
            to.setTcpNoDelay(true);
            for (int count = from.getInputStream().read(bytes);
                    count > 0;
                    count = from.getInputStream().read(bytes)) {
                if (cuts > 0 && random.nextDouble() < cuts) {
                    to.getOutputStream().write(bytes, 0, random.nextInt(count + 1));
                    return;
                }
                to.getOutputStream().write(bytes, 0, count);
            }
        } catch (IOException e) {
            // Either side has gone, and closing passes that on.
        }
    }
}
