package io.micakv.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Speaks the protocol datagram by datagram, so that a test can get any byte wrong. */
public final class RawClient implements AutoCloseable {
    /** A frame from the server. */
    public record Answer(Frame header, ByteBuffer bytes) {
        public int refusal() {
            return header.kind == Frame.REFUSAL ? header.count : 0;
        }

        public int firstStatus() {
            assertThat(header.kind).isEqualTo(Frame.REPLIES);
            return ReplyEntry.status(ReplyEntry.head(bytes, Frame.HEADER_BYTES));
        }
    }

    /** The header of the next frame. */
    public final Frame header = new Frame();

    public Directory directory;

    private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
    private final InetSocketAddress server;
    private int lastId;

    public RawClient(InetSocketAddress server) throws IOException {
        this.server = server;
        socket.setSoTimeout(30_000);
        socket.setReceiveBufferSize(1 << 20);
    }

    public static RawClient greet(InetSocketAddress server) throws IOException {
        RawClient client = new RawClient(server);
        client.header.token = client.exchange(client.hello()).header.token;
        Answer answer = client.exchange(client.hello());
        client.directory =
                Directory.decode(answer.bytes, Frame.HEADER_BYTES, answer.header.length - Frame.HEADER_BYTES);
        client.header.bootId = answer.header.bootId;
        client.header.session = answer.header.session;
        return client;
    }

    public static ByteBuffer wrap(byte[] bytes) {
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }

    public byte[] hello() {
        return frame(Frame.HELLO);
    }

    public byte[] requests(byte[]... entries) {
        return frame(Frame.REQUESTS, entries);
    }

    /** Also points the header at the key's partition. */
    public byte[] entry(int opcode, String key, String value, int sequence, int after) {
        byte[] keyBytes = key.getBytes(UTF_8);
        byte[] data = (key + value).getBytes(UTF_8);
        long hash = new KeyHash(directory.seed()).of(keyBytes, 0, keyBytes.length);
        header.partition = Partitioning.partitionOf(hash, directory.partitions().size());
        ByteBuffer entry = wrap(new byte[RequestEntry.headerBytes(opcode) + data.length]);
        RequestEntry.writeHead(entry, 0, opcode, keyBytes.length, after, ++lastId, hash);
        if (Opcode.isWrite(opcode)) {
            RequestEntry.writeTail(entry, 0, data.length - keyBytes.length, 0, sequence, 0, 1);
        }
        return entry.put(RequestEntry.headerBytes(opcode), data).array();
    }

    public byte[] get(String key) {
        return entry(Opcode.GET, key, "", 0, 0);
    }

    public byte[] put(String key, String value, int sequence) {
        return entry(Opcode.PUT, key, value, sequence, 0);
    }

    public void send(byte[] datagram, int port) throws IOException {
        socket.send(new DatagramPacket(datagram, datagram.length, server.getAddress(), port));
    }

    public Answer receive() throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[65_536], 65_536);
        socket.receive(packet);
        Answer answer = new Answer(new Frame(), wrap(Arrays.copyOf(packet.getData(), packet.getLength())));
        assertThat(answer.header.read(answer.bytes, 0, packet.getLength())).isTrue();
        assertThat(answer.header.length).isEqualTo(packet.getLength());
        return answer;
    }

    public Answer exchange(byte[] datagram) throws IOException {
        send(datagram, server.getPort());
        return receive();
    }

    /** All that a one-worker server answers to a datagram, found without waiting: hellos follow it as markers. */
    public List<Answer> answersTo(byte[] datagram) throws IOException {
        send(datagram, server.getPort());
        List<Answer> answers = new ArrayList<>();
        // Two, because a hello is answered ahead of requests that arrive in the same burst.
        for (int marker = 0; marker < 2; marker++) {
            long nonce = 0x6D61726B65720000L + ++lastId;
            send(wrap(hello()).putLong(Frame.HEADER_BYTES - Long.BYTES, nonce).array(), server.getPort());
            for (Answer answer = receive(); answer.header.floor != nonce; answer = receive()) {
                answers.add(answer);
            }
        }
        return answers;
    }

    @Override
    public void close() {
        socket.close();
    }

    private byte[] frame(int kind, byte[]... entries) {
        header.kind = kind;
        header.count = entries.length;
        header.length = Frame.HEADER_BYTES
                + Arrays.stream(entries).mapToInt(entry -> entry.length).sum();
        ByteBuffer frame = wrap(new byte[header.length]);
        header.write(frame, 0);
        frame.position(Frame.HEADER_BYTES);
        Arrays.stream(entries).forEach(frame::put);
        return frame.array();
    }
}
