package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Console;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** Keeps other people's bytes from steering a terminal. */
final class Terminal {

    static final int OUTPUT = 1;
    static final int ERROR = 2;

    private Terminal() {}

    /** Whether a standard stream is a terminal. Where there is no /proc, input and output both must be. */
    @SuppressWarnings("SystemConsoleNull") // It is null again since Java 25.
    static boolean isTerminal(int descriptor) {
        try {
            String target = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor))
                    .toString();
            return target.startsWith("/dev/pts/") || target.startsWith("/dev/tty") || target.equals("/dev/console");
        } catch (IOException noProc) {
            Console console = System.console();
            return console != null && console.isTerminal();
        }
    }

    /** Writes each control character as an escape, so the result is one harmless line. */
    static String printable(String text) {
        StringBuilder result = new StringBuilder();
        text.codePoints().forEach(c -> {
            if (Character.isISOControl(c)) {
                result.append("\\x%02x".formatted(c));
            } else if (Character.getType(c) == Character.FORMAT) {
                result.append("\\u{%x}".formatted(c));
            } else {
                result.appendCodePoint(c);
            }
        });
        return result.toString();
    }

    /** A key as text: UTF-8 where it is that, and otherwise with an escape for each byte beyond ASCII. */
    static String printable(byte[] key) {
        String text = new String(key, UTF_8);
        if (Arrays.equals(text.getBytes(UTF_8), key)) {
            return printable(text);
        }
        StringBuilder result = new StringBuilder();
        for (byte b : key) {
            result.append(b < 0 ? "\\x%02x".formatted(b) : Character.toString(b));
        }
        return printable(result.toString());
    }
}
