package io.micakv.server.internal.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class UdpSocketTest {
    @Test
    void theBufferSizeIsWhatTheKernelGrantedAndNotWhatWasAsked() throws IOException {
        int cap = Integer.parseInt(
                Files.readAllLines(Path.of("/proc/sys/net/core/rmem_max")).getFirst());
        try (UdpSocket socket = Transport.best().bind(new InetSocketAddress("127.0.0.1", 0), true)) {
            assertThat(socket.receiveBufferBytes()).isEqualTo(Math.min(cap, UdpSocket.BUFFER_BYTES));
        }
    }

    @ParameterizedTest
    @EnumSource
    void aDatagramThatCannotBeSentCostsOnlyItself(Transport transport) throws IOException {
        try (UdpSocket socket = transport.bind(new InetSocketAddress("127.0.0.1", 0), true);
                DatagramSocket receiver = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0));
                Arena arena = Arena.ofConfined()) {
            receiver.setSoTimeout(30_000);
            Peer peer = new Peer();
            peer.set((InetSocketAddress) receiver.getLocalSocketAddress());
            Burst burst = new Burst(arena.allocate(1 << 16));
            IntStream.of(10, 65_508, 20).forEach(length -> burst.add(0, length, length, peer));
            assertThat(socket.send(burst)).isOne();
            assertThat(socket.send(burst)).isOne();
            for (int length : new int[] {10, 20, 10, 20}) {
                DatagramPacket packet = new DatagramPacket(new byte[100], 100);
                receiver.receive(packet);
                assertThat(packet.getLength()).isEqualTo(length);
            }
        }
    }
}
