package io.micakv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A peer on loopback sockets that answers hellos and requests for its map, and leaves every other answer to the test.
 * It has no thread: it works only inside {@link #poll()}.
 */
public final class ScriptedServer implements AutoCloseable {
    public static final long SEED = 42;

    /** Requests in order of first arrival. */
    public final Deque<Request> requests = new ArrayDeque<>();

    /** Requests whose id had arrived before. */
    public final Deque<Request> retransmissions = new ArrayDeque<>();

    public long bootId;

    /** Makes it a member of a cluster. */
    public @Nullable ClusterMap map;

    /** The epoch that the client named in its last request for the map. */
    public long clientEpoch;

    /** If not 0, each request is answered with this status at once. */
    public int answerAllWith;

    /** What its directory offers. */
    public int features;

    /** The base port, then one for each partition. */
    private final List<DatagramChannel> channels = new ArrayList<>();

    private final Set<List<Long>> seen = new HashSet<>();
    private final ByteBuffer input = Frame.allocate(2048);
    private long nextSession = 1;

    /** One entry as it arrived. {@code sequence} and {@code after} are absolute, and 0 if there is none. */
    public record Request(
            DatagramChannel channel,
            SocketAddress from,
            Frame header,
            int opcode,
            int id,
            String key,
            String value,
            long sequence,
            long after) {
        public void answer(int status) {
            answer(status, new byte[0], false);
        }

        public void answer(String found) {
            answer(ReplyEntry.OK, found.getBytes(UTF_8), false);
        }

        public void answer(int status, byte[] payload, boolean hot) {
            ByteBuffer entry = littleEndian(ReplyEntry.HEADER_BYTES + payload.length);
            entry.putLong(ReplyEntry.headOf(id, status, payload.length, hot)).put(payload);
            send(channel, from, header, Frame.REPLIES, 1, entry.array());
        }

        public void refuse(int refusal, byte[] body) {
            send(channel, from, header, Frame.REFUSAL, refusal, body);
        }
    }

    public ScriptedServer(long bootId, int partitions) {
        this.bootId = bootId;
        try {
            while (channels.size() <= partitions) {
                DatagramChannel channel = DatagramChannel.open(StandardProtocolFamily.INET);
                channel.bind(new InetSocketAddress("127.0.0.1", 0)).configureBlocking(false);
                channels.add(channel);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Repeats a step until it returns true, and fails if that takes half a minute. */
    public static void await(BooleanSupplier step) {
        long start = System.nanoTime();
        while (!step.getAsBoolean()) {
            assertThat(System.nanoTime() - start).as("nanoseconds waited").isLessThan(TimeUnit.SECONDS.toNanos(30));
            Thread.yield();
        }
    }

    /** The words as the wire has them. */
    public static byte[] words(long... words) {
        ByteBuffer bytes = littleEndian(words.length * Long.BYTES);
        Arrays.stream(words).forEach(bytes::putLong);
        return bytes.array();
    }

    /** Answers requests of one partition in one frame. */
    public static void answerTogether(List<Request> all, int status) {
        Request first = all.get(0);
        long[] entries = all.stream()
                .mapToLong(request -> ReplyEntry.headOf(request.id, status, 0, false))
                .toArray();
        send(first.channel, first.from, first.header, Frame.REPLIES, entries.length, words(entries));
    }

    public int port() {
        return channels.get(0).socket().getLocalPort();
    }

    public int portOf(int partition) {
        return channels.get(1 + partition).socket().getLocalPort();
    }

    public ClientConfig.Builder clientConfig() {
        return ClientConfig.builder("127.0.0.1:" + port()).timeout(Duration.ofHours(1));
    }

    public void poll() {
        try {
            for (DatagramChannel channel : channels) {
                for (SocketAddress from = channel.isOpen() ? channel.receive(input.clear()) : null;
                        from != null;
                        from = channel.receive(input.clear())) {
                    onFrame(channel, from);
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() throws IOException {
        for (DatagramChannel channel : channels) {
            channel.close();
        }
    }

    private void onFrame(DatagramChannel channel, SocketAddress from) {
        Frame header = new Frame();
        assertThat(header.read(input, 0, input.position())).isTrue();
        boolean stale = header.bootId != bootId;
        header.bootId = bootId;
        if (header.kind == Frame.HELLO) {
            header.session = nextSession++;
            List<Directory.Port> ports = IntStream.range(0, channels.size() - 1)
                    .mapToObj(i -> new Directory.Port(portOf(i), 0))
                    .toList();
            Directory directory =
                    new Directory(SEED, 0, 1 << 20, 1452, Directory.EREW, map != null, ports, List.of(), 0, features);
            send(channel, from, header, Frame.DIRECTORY, 0, directory.encode());
        } else if (stale) {
            send(channel, from, header, Frame.REFUSAL, Refusal.STALE_DIRECTORY, new byte[0]);
        } else {
            input.position(Frame.HEADER_BYTES);
            for (int i = 0; i < header.count; i++) {
                onRequest(readEntry(channel, from, header));
            }
        }
    }

    private Request readEntry(DatagramChannel channel, SocketAddress from, Frame header) {
        int at = input.position();
        long head = RequestEntry.head(input, at);
        int opcode = RequestEntry.opcode(head);
        if (opcode == Opcode.CLUSTER_MAP) {
            clientEpoch = RequestEntry.hash(input, at);
        }
        boolean write = Opcode.isWrite(opcode);
        byte[] key = new byte[RequestEntry.keyLength(head)];
        byte[] value = new byte[write ? RequestEntry.valueLength(input, at) : 0];
        input.position(at + RequestEntry.headerBytes(opcode)).get(key).get(value);
        long sequence = write ? header.floor + RequestEntry.sequence(input, at) : 0;
        long after = RequestEntry.after(head) == 0 ? 0 : header.floor + RequestEntry.after(head) - 1;
        return new Request(
                channel,
                from,
                header,
                opcode,
                RequestEntry.id(head),
                new String(key, UTF_8),
                new String(value, UTF_8),
                sequence,
                after);
    }

    private void onRequest(Request request) {
        if (map != null && request.opcode == Opcode.CLUSTER_MAP) {
            request.answer(ReplyEntry.OK, map.encode(), false);
        } else if (answerAllWith != 0) {
            request.answer(answerAllWith);
        } else {
            boolean first =
                    seen.add(List.of(request.header.session, (long) request.header.partition, (long) request.id));
            (first ? requests : retransmissions).add(request);
        }
    }

    private static void send(
            DatagramChannel channel, SocketAddress to, Frame request, int kind, int count, byte[] body) {
        Frame header = new Frame();
        header.set(request);
        header.kind = kind;
        header.count = count;
        header.length = Frame.HEADER_BYTES + body.length;
        ByteBuffer frame = littleEndian(header.length).put(Frame.HEADER_BYTES, body);
        header.write(frame, 0);
        try {
            channel.send(frame, to);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static ByteBuffer littleEndian(int bytes) {
        return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
}
