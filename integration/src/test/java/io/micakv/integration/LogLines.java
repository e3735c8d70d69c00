package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;

/** Gathers what is logged in this process while it is open. */
final class LogLines implements AutoCloseable {
    private final PrintStream before = System.err;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

    LogLines() {
        System.setErr(new PrintStream(bytes, true, UTF_8));
    }

    /** The lines of clients, which all name the address that the client was given. */
    List<String> ofClients() {
        return bytes.toString(UTF_8)
                .lines()
                .filter(line -> line.matches(".*(WARN|INFO) (\\S+ - )?(127\\.0\\.0\\.\\d|cache):\\d+.*"))
                .toList();
    }

    @Override
    public void close() {
        System.setErr(before);
        before.print(bytes.toString(UTF_8));
    }
}
