package io.micakv.client.internal.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.protocol.internal.Frame;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.LinuxSocket;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class DatagramBurstTest {
    @AutoClose
    private final DatagramSocket peer = new DatagramSocket(0, InetAddress.getLoopbackAddress());

    @AutoClose
    private final LinuxSocket socket;

    private final ByteBuffer data = Frame.allocate(300);
    private final DatagramBurst burst = new DatagramBurst(data);

    DatagramBurstTest() throws IOException {
        Epoll.ensureAvailability();
        socket = LinuxSocket.newSocketDgram(false);
        socket.connect(peer.getLocalSocketAddress());
        peer.setSoTimeout(30_000);
    }

    @Test
    void datagramsKeepTheirBoundsBothWays() throws IOException {
        IntStream.range(0, 3).forEach(i -> data.put(100 * i, (byte) (i + 1)));
        IntStream.range(0, 3).forEach(i -> burst.add(100 * i, 100 - i));
        assertThat(burst.receive(socket.intValue())).isZero();
        burst.send(socket.intValue());
        for (int i = 0; i < 3; i++) {
            DatagramPacket packet = new DatagramPacket(new byte[200], 200);
            peer.receive(packet);
            assertThat(packet.getLength()).isEqualTo(100 - i);
            assertThat(packet.getData()[0]).isEqualTo((byte) (i + 1));
            if (i > 0) {
                packet.setLength(i);
                peer.send(packet);
            }
        }
        assertThat(burst.receive(socket.intValue())).isEqualTo(2);
        assertThat(List.of(burst.receivedLength(0), burst.receivedLength(1))).containsExactly(1, 2);
        assertThat(List.of(data.get(0), data.get(100))).containsExactly((byte) 2, (byte) 3);
    }

    @Test
    void aClosedPortIsReportedByTheNextCall() throws IOException {
        peer.close();
        burst.add(0, 10);
        burst.send(socket.intValue());
        assertThatThrownBy(() -> burst.receive(socket.intValue())).hasMessageContaining("refused");
        burst.send(socket.intValue());
        assertThatThrownBy(() -> burst.send(socket.intValue())).hasMessageContaining("refused");
    }
}
