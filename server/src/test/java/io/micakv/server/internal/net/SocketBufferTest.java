package io.micakv.server.internal.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class SocketBufferTest {
    @Test
    void theSizeIsWhatTheKernelGrantedAndNotWhatWasAsked() throws IOException {
        int cap = Integer.parseInt(
                Files.readAllLines(Path.of("/proc/sys/net/core/rmem_max")).getFirst());
        try (UdpSocket socket = Transport.best().bind(new InetSocketAddress("127.0.0.1", 0), true)) {
            assertThat(socket.receiveBufferBytes()).isEqualTo(Math.min(cap, UdpSocket.BUFFER_BYTES));
        }
    }
}
