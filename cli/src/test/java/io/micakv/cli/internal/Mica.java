package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/** Runs the command as a process of its own, with the flags that bin/mica gives the JVM. */
public final class Mica {
    public record Result(int status, String out, String err) {
        public JsonNode json() throws IOException {
            assertThat(status).as(err).isZero();
            return new ObjectMapper().readTree(out);
        }

        /** Asserts the status, and that standard error is one line that says this. */
        public void assertFailed(int expectedStatus, String cause) {
            assertThat(err).startsWith("mica: ").contains(cause).hasLineCount(1);
            assertThat(status).isEqualTo(expectedStatus);
            assertThat(out).isEmpty();
        }
    }

    /** A running {@code mica serve}. */
    public record Server(Process process, String readyLine) implements AutoCloseable {
        public String address() {
            return readyLine.split(" ")[1];
        }

        public String memcachedAddress() {
            return readyLine.replaceFirst(".*memcached=", "");
        }

        public Result run(String... arguments) throws Exception {
            return Mica.run(Stream.concat(Stream.of(arguments), Stream.of("--server", address()))
                    .toArray(String[]::new));
        }

        public void signal(String name) throws Exception {
            assertThat(new ProcessBuilder("bash", "-c", "kill -" + name + " " + process.pid())
                            .start()
                            .waitFor())
                    .isZero();
        }

        /** Sends SIGTERM, and leaves the streams open. */
        public Result stop() throws Exception {
            process.toHandle().destroy();
            return finish(process);
        }

        @Override
        public void close() {
            process.destroyForcibly();
        }
    }

    private Mica() {}

    public static Server serve(String... flags) throws IOException {
        return serve(List.of(), flags);
    }

    /** {@code wrapper} is a command that runs the rest. */
    public static Server serve(List<String> wrapper, String... flags) throws IOException {
        Process process = start(
                wrapper,
                Stream.concat(Stream.of("serve", "--port", "0", "--memory", "16m"), Stream.of(flags))
                        .toArray(String[]::new));
        StringBuilder line = new StringBuilder();
        for (int c = process.getInputStream().read();
                c != '\n' && c >= 0;
                c = process.getInputStream().read()) {
            line.append((char) c);
        }
        assertThat(line).as(() -> errorsOf(process)).startsWith("ready ");
        return new Server(process, line.toString());
    }

    public static Result run(String... arguments) throws Exception {
        return finish(start(arguments));
    }

    /** For a command that needs no signal and no input, since a process takes a second. */
    public static Result runHere(String... arguments) {
        return inThisProcess(() -> Main.run(arguments));
    }

    static synchronized Result inThisProcess(IntSupplier command) {
        PrintStream out = System.out;
        PrintStream err = System.err;
        ByteArrayOutputStream outBytes = new ByteArrayOutputStream();
        ByteArrayOutputStream errBytes = new ByteArrayOutputStream();
        System.setOut(new PrintStream(outBytes, true, UTF_8));
        System.setErr(new PrintStream(errBytes, true, UTF_8));
        try {
            return new Result(command.getAsInt(), outBytes.toString(UTF_8), errBytes.toString(UTF_8));
        } finally {
            System.setOut(out);
            System.setErr(err);
        }
    }

    public static Process start(String... arguments) throws IOException {
        return start(List.of(), arguments);
    }

    private static Process start(List<String> wrapper, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(wrapper);
        command.addAll(List.of(
                ProcessHandle.current().info().command().orElseThrow(),
                "--enable-native-access=ALL-UNNAMED",
                "--sun-misc-unsafe-memory-access=allow",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-XX:-UsePerfData",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName()));
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command).start();
    }

    /** Output is read as ISO 8859-1, one character for each byte. */
    public static Result finish(Process process) throws Exception {
        String out = new String(process.getInputStream().readAllBytes(), StandardCharsets.ISO_8859_1);
        String err = new String(process.getErrorStream().readAllBytes(), UTF_8);
        return new Result(process.waitFor(), out, err);
    }

    private static String errorsOf(Process process) {
        try {
            return new String(process.getErrorStream().readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
