package io.micakv.client.internal.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ScriptedServer;
import io.micakv.client.SteppedClient;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Calls that go over TCP. The server takes no packed frames unless a test says so. */
class StreamedCallsTest {
    private static final String LARGE = "x".repeat(2000);
    private static final int FRAME_BYTES = Frame.HEADER_BYTES + RequestEntry.WRITE_HEADER_BYTES + 1 + LARGE.length();
    private static final int CHAIN = 5;

    @AutoClose
    private ScriptedServer server;

    @AutoClose
    private ServerSocket listener;

    @AutoClose
    private SteppedClient client;

    @BeforeEach
    void listenOnAPortThatIsFreeForBothProtocols() throws IOException {
        while (listener == null) {
            server = new ScriptedServer(1, 1);
            try {
                listener = new ServerSocket(server.port(), 8, InetAddress.getLoopbackAddress());
            } catch (BindException taken) {
                server.close();
            }
        }
        listener.setSoTimeout(30_000);
        client = new SteppedClient(server.clientConfig(), server);
    }

    @Test
    void aSilentConnectionMakesTheClientLookForARestart() {
        List<String> put = client.put("k", LARGE);
        client.advance(0);
        server.bootId = 2;
        for (int millis = 0; millis < 60_000 && put.isEmpty(); millis += 10) {
            client.advance(10);
        }
        assertThat(client.resultOf(put)).isEqualTo("OUTCOME_UNKNOWN");
    }

    @Test
    void writesThatCameTooEarlyAreAllSentAgainWithoutAnAnswerInBetween() throws IOException {
        for (int i = 0; i < CHAIN; i++) {
            client.put("k", LARGE);
        }
        // One turn sends, and the next ones connect.
        IntStream.range(0, 5).forEach(turn -> client.advance(0));
        try (Socket socket = listener.accept()) {
            client.until(() -> available(socket) == CHAIN * FRAME_BYTES);
            ByteBuffer replies = Frame.allocate(CHAIN * (Frame.HEADER_BYTES + ReplyEntry.HEADER_BYTES));
            for (int at = 0; at < replies.capacity(); at += Frame.HEADER_BYTES + ReplyEntry.HEADER_BYTES) {
                ByteBuffer request = ByteBuffer.wrap(socket.getInputStream().readNBytes(FRAME_BYTES))
                        .order(ByteOrder.LITTLE_ENDIAN);
                Frame header = new Frame();
                header.read(request, 0, FRAME_BYTES);
                assertThat(header.count).isOne();
                header.kind = Frame.REPLIES;
                header.length = Frame.HEADER_BYTES + ReplyEntry.HEADER_BYTES;
                header.write(replies, at);
                int id = RequestEntry.id(RequestEntry.head(request, Frame.HEADER_BYTES));
                replies.putLong(at + Frame.HEADER_BYTES, ReplyEntry.headOf(id, ReplyEntry.EARLY, 0, false));
            }
            byte[] bytes = new byte[replies.capacity()];
            replies.get(0, bytes);
            socket.getOutputStream().write(bytes);
            client.advanceUntil(() -> available(socket) == CHAIN * FRAME_BYTES);
        }
    }

    @Test
    void readsThatOneFrameSendsToTcpShareAFrame() throws IOException {
        usePackedFrames();
        askThreeReadsToUseTcp();
        try (Socket socket = listener.accept()) {
            client.until(() -> available(socket) >= Frame.HEADER_BYTES);
            Frame header = new Frame();
            header.read(
                    ByteBuffer.wrap(socket.getInputStream().readNBytes(Frame.HEADER_BYTES))
                            .order(ByteOrder.LITTLE_ENDIAN),
                    0,
                    Frame.HEADER_BYTES);
            assertThat(header.count).isEqualTo(3);
        }
    }

    @Test
    void aPartitionWithNothingToSendOpensNoConnection() throws IOException {
        usePackedFrames();
        // A large value fits a datagram, and enough of them make the partition prefer TCP.
        List<List<String>> reads =
                IntStream.range(0, 40).mapToObj(i -> client.get("k" + i)).toList();
        for (List<String> read : reads) {
            client.next(server.requests).answer("x".repeat(1400));
            client.resultOf(read);
        }
        IntStream.range(0, 20).forEach(turn -> client.advance(1));
        listener.setSoTimeout(1);
        assertThatThrownBy(listener::accept).isInstanceOf(SocketTimeoutException.class);

        client.get("k");
        IntStream.range(0, 5).forEach(turn -> client.advance(0));
        listener.setSoTimeout(30_000);
        listener.accept().close();
    }

    private void usePackedFrames() {
        client.close();
        server.features = Directory.PACKED_STREAMS;
        client = new SteppedClient(server.clientConfig(), server);
    }

    private void askThreeReadsToUseTcp() {
        List.of("a", "b", "c").forEach(client::get);
        client.until(() -> server.requests.size() == 3);
        ScriptedServer.answerTogether(List.copyOf(server.requests), ReplyEntry.USE_TCP);
        IntStream.range(0, 5).forEach(turn -> client.advance(0));
    }

    private static int available(Socket socket) {
        try {
            return socket.getInputStream().available();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
