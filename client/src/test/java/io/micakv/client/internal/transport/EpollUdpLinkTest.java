package io.micakv.client.internal.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.protocol.internal.Frame;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.epoll.EpollIoHandler;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class EpollUdpLinkTest {
    private static final int SOL_SOCKET = 1;
    private static final int SO_NO_CHECK = 11;

    @Test
    void aClosedPortIsReportedAndLeavesSegmentationOn() throws Exception {
        List<IOException> failures = new ArrayList<>();
        UdpLink.Listener listener = new UdpLink.Listener() {
            @Override
            public void onFrames(UdpLink link, ByteBuffer buffer, int length) {}

            @Override
            public void onFailure(UdpLink link, IOException cause) {
                failures.add(cause);
            }
        };
        ManualIoEventLoop loop = new ManualIoEventLoop(Thread.currentThread(), EpollIoHandler.newFactory());
        try (DatagramSocket other = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            // Connected to itself, it holds the port and is closed to everyone else.
            other.connect(other.getLocalSocketAddress());
            EpollUdpLink link = new EpollUdpLink(
                    (InetSocketAddress) other.getLocalSocketAddress(), listener, readable -> {}, loop, true);
            ScriptedServer.await(() -> {
                link.send(Frame.allocate(200), 200, 100);
                return !failures.isEmpty();
            });
            assertThat(link.hasGso()).isTrue();
            link.close();
        }
    }

    @Test
    void aRouteThatRefusesSegmentationGetsSingleDatagrams() throws Exception {
        ManualIoEventLoop loop = new ManualIoEventLoop(Thread.currentThread(), EpollIoHandler.newFactory());
        try (DatagramSocket receiver = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            receiver.setSoTimeout(30_000);
            EpollUdpLink link = new EpollUdpLink(
                    (InetSocketAddress) receiver.getLocalSocketAddress(), null, readable -> {}, loop, true);
            ByteBuffer buffer = Frame.allocate(250);
            link.send(buffer, 10, 10);
            assertThat(link.hasGso()).isTrue();
            // A segmented send needs checksums, and fails with EINVAL without them.
            link.socket().setIntOpt(SOL_SOCKET, SO_NO_CHECK, 1);
            link.send(buffer, 250, 100);
            assertThat(link.hasGso()).isFalse();
            link.socket().setIntOpt(SOL_SOCKET, SO_NO_CHECK, 0);
            link.send(buffer, 40, 20);
            DatagramBurst burst = new DatagramBurst(buffer);
            burst.add(0, 200);
            link.send(burst);
            for (int length : new int[] {10, 100, 100, 50, 20, 20, 200}) {
                DatagramPacket packet = new DatagramPacket(new byte[300], 300);
                receiver.receive(packet);
                assertThat(packet.getLength()).isEqualTo(length);
            }
            link.close();
        }
    }
}
