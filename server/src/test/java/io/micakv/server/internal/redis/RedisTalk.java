package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Stream;

/**
 * A connection to a Redis port. Commands are separated by a semicolon and their words by a space. A reply is shown as
 * its lines without the lengths of strings, with a space between them.
 */
public final class RedisTalk implements AutoCloseable {
    public final Socket socket;

    private final InputStream in;

    public RedisTalk(InetSocketAddress address) throws IOException {
        socket = new Socket(address.getAddress(), address.getPort());
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(60_000);
        in = new BufferedInputStream(socket.getInputStream());
    }

    RedisTalk(TestServer server) throws IOException {
        this(server.node.redisAddress().orElseThrow());
    }

    static ServerConfig.Builder config() {
        return TestServer.config().redisPort(0).memory(32 << 20).workers(2).partitions(3);
    }

    /** As arrays. Two apostrophes stand for an empty word. */
    public static String encode(String commands) {
        StringBuilder text = new StringBuilder();
        for (String command : commands.split(";")) {
            String[] words = command.strip().split(" ");
            text.append('*').append(words.length).append("\r\n");
            Stream.of(words)
                    .map(word -> word.equals("''") ? "" : word)
                    .forEach(word -> text.append('$')
                            .append(word.length())
                            .append("\r\n")
                            .append(word)
                            .append("\r\n"));
        }
        return text.toString();
    }

    public void send(String bytes) throws IOException {
        socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
    }

    public String ask(String commands) throws IOException {
        send(encode(commands));
        return read(commands.split(";").length);
    }

    public String read(int replies) throws IOException {
        StringJoiner all = new StringJoiner(" ");
        for (int i = 0; i < replies; i++) {
            String line = readLine();
            char type = line.charAt(0);
            int count = "$=*~%".indexOf(type) >= 0 ? Integer.parseInt(line.substring(1)) : -1;
            if (count >= 0 && (type == '$' || type == '=')) {
                all.add(count == 0 ? "''" : new String(in.readNBytes(count), ISO_8859_1));
                in.skipNBytes(2);
            } else {
                all.add(count > 0 ? line + " " + read(type == '%' ? 2 * count : count) : line);
            }
        }
        return all.toString();
    }

    /** Reads until the server closes. Closing with input unread resets the connection, which counts too. */
    String readToEnd() throws IOException {
        ByteArrayOutputStream answer = new ByteArrayOutputStream();
        try {
            in.transferTo(answer);
        } catch (SocketException reset) {
            assertThat(reset).hasMessageContaining("reset");
        }
        return answer.toString(ISO_8859_1);
    }

    /** All keys by SCAN. {@code between} runs after each page. */
    public List<String> scan(String options, Runnable between) throws IOException {
        List<String> keys = new ArrayList<>();
        String cursor = "0";
        do {
            List<String> words = List.of(ask("scan " + cursor + " " + options).split(" "));
            cursor = words.get(1);
            keys.addAll(words.subList(3, words.size()));
            between.run();
        } while (!cursor.equals("0"));
        return keys;
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private String readLine() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next = in.read(); next != '\n'; next = in.read()) {
            if (next < 0) {
                throw new EOFException(line.toString());
            }
            line.append((char) next);
        }
        return line.substring(0, line.length() - 1);
    }
}
