package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;

/** A connection to the memcached port. In its strings, | stands for CRLF and each character for one byte. */
final class Talk implements AutoCloseable {
    final Socket socket;

    Talk(TestServer server) throws IOException {
        InetSocketAddress address = server.node.memcachedAddress().orElseThrow();
        socket = new Socket(address.getAddress(), address.getPort());
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(30_000);
    }

    static ServerConfig.Builder config() {
        return TestServer.config().memcachedPort(0).memory(32 << 20).workers(3).partitions(4);
    }

    static byte[] bytes(String text) {
        return text.replace("|", "\r\n").getBytes(StandardCharsets.ISO_8859_1);
    }

    void send(String text) throws IOException {
        socket.getOutputStream().write(bytes(text));
    }

    /** All that the server says to these commands. */
    String ask(String text) throws IOException {
        send(text + "mn|");
        return readUpTo("MN|");
    }

    String readUpTo(String end) throws IOException {
        StringBuilder answer = new StringBuilder();
        byte[] chunk = new byte[65_536];
        String marker = end.replace("|", "\r\n");
        while (answer.length() < marker.length() || answer.indexOf(marker, answer.length() - marker.length()) < 0) {
            int count = socket.getInputStream().read(chunk);
            assertThat(count).as("still open after %s", answer).isPositive();
            answer.append(new String(chunk, 0, count, StandardCharsets.ISO_8859_1));
        }
        return answer.substring(0, answer.length() - marker.length()).replace("\r\n", "|");
    }

    /** Reads until the server closes. Closing with input unread resets the connection, which counts too. */
    String readToEnd() throws IOException {
        ByteArrayOutputStream answer = new ByteArrayOutputStream();
        try {
            socket.getInputStream().transferTo(answer);
        } catch (SocketException reset) {
            assertThat(reset).hasMessageContaining("reset");
        }
        return answer.toString(StandardCharsets.ISO_8859_1).replace("\r\n", "|");
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
