package io.micakv.cluster.internal.peer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.cluster.internal.time.SystemClock;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Selector;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class PeerChannelTest {
    private static final byte[] SECRET = {1, 2, 3};

    @AutoClose
    private final Selector selector = Selector.open();

    /** It answers with the length of the body and whether it ran on a platform thread. */
    @AutoClose
    private final PeerListener listener = new PeerListener(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
            SECRET,
            (kind, body) -> {
                if (body.length == 0) {
                    throw new IOException("it is empty");
                }
                return (body.length + " " + !Thread.currentThread().isVirtual())
                        .repeat(kind == PeerSocket.STATUS ? 1000 : 1)
                        .getBytes(UTF_8);
            },
            new SystemClock(System::nanoTime));

    PeerChannelTest() throws IOException {}

    @Test
    void aRequestLargerThanTheSocketsBufferGoesOutInPartsAndARefusalKeepsTheConnection() throws IOException {
        try (PeerChannel channel = connect(SECRET)) {
            assertThat(exchange(channel, PeerSocket.REPLICATE_AT, 15_000_000)).isEqualTo("15000000 true");
            assertThatThrownBy(() -> exchange(channel, PeerSocket.REPLICATE_AT, 0))
                    .isInstanceOf(PeerSocket.RefusedException.class)
                    .hasMessage("it is empty");
            assertThat(exchange(channel, PeerSocket.REPLICATE_AT, 1)).isEqualTo("1 true");
        }
    }

    @Test
    void aWrongSecretALongAnswerAndAClosedPeerAreFailures() throws IOException {
        assertThatThrownBy(() -> connect(new byte[] {4})).isInstanceOf(IOException.class);
        try (PeerChannel channel = connect(SECRET)) {
            assertThat(exchange(channel, PeerSocket.PROBE, 1)).isEqualTo("1 false");
            assertThatThrownBy(() -> exchange(channel, PeerSocket.STATUS, 1)).hasMessageContaining("no answer");
        }
        try (PeerChannel channel = connect(SECRET)) {
            listener.close();
            assertThatThrownBy(() -> exchange(channel, PeerSocket.PROBE, 1)).isInstanceOf(IOException.class);
        }
    }

    private PeerChannel connect(byte[] secret) throws IOException {
        String host = InetAddress.getLoopbackAddress().getHostAddress();
        PeerChannel channel =
                PeerChannel.connect(new Member("a", host, 0, listener.port(), 1, 1, 1, 1, 1, false), secret);
        channel.register(selector, channel);
        return channel;
    }

    private String exchange(PeerChannel channel, int kind, int bytes) throws IOException {
        channel.ask(kind, new byte[0], ByteBuffer.allocateDirect(bytes));
        byte[] answer = null;
        while (answer == null) {
            assertThat(selector.select(_ -> {}, 30_000)).isOne();
            answer = channel.onReady();
        }
        return new String(answer, UTF_8);
    }
}
