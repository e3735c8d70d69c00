package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The TCP side of the base port. */
class StreamTest {
    @AutoClose
    private final TestServer server =
            TestServer.start(TestServer.config().workers(2).maxConnections(4));

    @AutoClose
    private final RawClient raw = RawClient.greet(server.address());

    StreamTest() throws IOException {}

    @Test
    void framesSplitAtEveryByteAndForEitherWorkerAreServed() throws IOException {
        try (Socket socket = connect()) {
            for (int i = 0; i < 20; i++) {
                for (byte next : raw.requests(raw.put("key" + i, "value", i))) {
                    socket.getOutputStream().write(next);
                }
            }
            for (int i = 0; i < 20; i++) {
                ByteBuffer reply = RawClient.wrap(socket.getInputStream().readNBytes(Frame.HEADER_BYTES + 8));
                long head = ReplyEntry.head(reply, Frame.HEADER_BYTES);
                assertThat(ReplyEntry.id(head)).isEqualTo(i + 1);
                assertThat(ReplyEntry.status(head)).isEqualTo(ReplyEntry.OK);
            }
        }
        assertThat(server.stat("items")).isEqualTo(20);
    }

    @Test
    void garbageAndOverlongFramesEndTheConnection() throws IOException {
        byte[] overlong = RawClient.wrap(raw.requests(raw.get("k")))
                .putInt(4, Integer.MAX_VALUE)
                .array();
        for (byte[] input : List.of(TestServer.bytes("GET / HTTP/1.1\r\n".repeat(4)), overlong)) {
            try (Socket socket = connect()) {
                socket.getOutputStream().write(input);
                assertThat(socket.getInputStream().readAllBytes()).hasSize(input == overlong ? Frame.HEADER_BYTES : 0);
            }
        }
        assertThat(server.stat("bad_frames")).isEqualTo(2);
    }

    @Test
    void aClientThatDoesNotReadIsNotBufferedForAndLosesNothing() throws IOException {
        try (MicaClient client = server.connect();
                Socket socket = connect()) {
            client.put("big", "x".repeat(1 << 20));
            for (int i = 0; i < 200; i++) {
                socket.getOutputStream().write(raw.requests(raw.get("big")));
            }
            TestServer.await(() -> server.stat("hits") > 0);
            assertThat(client.get("big")).hasSize(1 << 20);
            assertThat(server.stat("hits")).isLessThan(50);
            socket.getInputStream().skipNBytes(200L * (Frame.HEADER_BYTES + ReplyEntry.HEADER_BYTES + (1 << 20)));
        }
    }

    @Test
    void aPackedFrameOfLargeReadsIsNotBufferedForAndEachReadIsAnswered() throws IOException {
        try (MicaClient client = server.connect();
                Socket socket = connect()) {
            client.put("big", "x".repeat(1 << 20));
            byte[][] reads = Stream.generate(() -> raw.get("big")).limit(200).toArray(byte[][]::new);
            raw.header.flags = Frame.PACKED;
            socket.getOutputStream().write(raw.requests(reads));
            TestServer.await(() -> server.stat("hits") > 0);
            assertThat(client.get("big")).hasSize(1 << 20);
            List<Integer> statuses = readStatuses(socket, reads.length);
            assertThat(statuses).containsOnly(ReplyEntry.OK, ReplyEntry.EARLY).startsWith(ReplyEntry.OK);
            assertThat(Collections.frequency(statuses, ReplyEntry.OK)).isLessThan(100);
        }
    }

    @Test
    void onlyAPackedFrameMayHaveSeveralEntries() throws IOException {
        try (Socket socket = connect()) {
            raw.header.flags = Frame.PACKED;
            socket.getOutputStream().write(raw.requests(raw.get("k"), raw.put("k", "v", 0), raw.get("k")));
            assertThat(readStatuses(socket, 3)).containsExactly(ReplyEntry.NOT_FOUND, ReplyEntry.OK, ReplyEntry.OK);
            raw.header.flags = 0;
            socket.getOutputStream().write(raw.requests(raw.get("k"), raw.get("k")));
            assertThat(socket.getInputStream().readAllBytes()).hasSize(Frame.HEADER_BYTES);
        }
        assertThat(server.stat("bad_frames")).isOne();
    }

    @Test
    void connectionsBeyondTheLimitAreClosed() throws IOException {
        List<Socket> sockets = new ArrayList<>();
        for (int i = 0; i < 5; i++) {
            sockets.add(connect());
        }
        assertThat(sockets.getLast().getInputStream().read()).isEqualTo(-1);
        assertThat(server.stat("refused_connections")).isOne();
        for (Socket socket : sockets) {
            socket.close();
        }
        TestServer.await(() -> server.stat("connections") == 0);
    }

    private static List<Integer> readStatuses(Socket socket, int count) throws IOException {
        List<Integer> statuses = new ArrayList<>();
        Frame frame = new Frame();
        while (statuses.size() < count) {
            frame.read(RawClient.wrap(socket.getInputStream().readNBytes(Frame.HEADER_BYTES)), 0, Frame.HEADER_BYTES);
            ByteBuffer body = RawClient.wrap(socket.getInputStream().readNBytes(frame.length - Frame.HEADER_BYTES));
            for (int i = 0, at = 0; i < frame.count; i++) {
                long head = ReplyEntry.head(body, at);
                statuses.add(ReplyEntry.status(head));
                at += ReplyEntry.HEADER_BYTES + ReplyEntry.payloadLength(head);
            }
        }
        return statuses;
    }

    private Socket connect() throws IOException {
        Socket socket =
                new Socket(server.address().getAddress(), server.address().getPort());
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(30_000);
        return socket;
    }
}
