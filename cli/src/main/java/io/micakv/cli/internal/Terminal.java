package io.micakv.cli.internal;

import java.io.Console;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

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
            } else {
                result.appendCodePoint(c);
            }
        });
        return result.toString();
    }
}
