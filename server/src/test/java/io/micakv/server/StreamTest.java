package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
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

    private Socket connect() throws IOException {
        Socket socket =
                new Socket(server.address().getAddress(), server.address().getPort());
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(30_000);
        return socket;
    }
}
