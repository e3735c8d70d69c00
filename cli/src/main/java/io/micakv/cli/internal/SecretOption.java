package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --secret-file} flag of server and clients. */
final class SecretOption {
    private static final int MAX_FILE_CHARS = 4096;

    @Option(
            names = "--secret-file",
            paramLabel = "FILE",
            description = "A text file whose one line is the shared secret, of at least 16 bytes.")
    @Nullable
    Path file;

    /** Kept, since the file may be a pipe. */
    private byte @Nullable [] bytes;

    Optional<byte[]> read() {
        if (file != null && bytes == null) {
            bytes = read(file);
        }
        return Optional.ofNullable(bytes);
    }

    private static byte[] read(Path file) {
        String secret = TextFile.read(file, MAX_FILE_CHARS, true).replaceAll("^[\\s\\h\\x1A]+|[\\s\\h\\x1A]+$", "");
        if (secret.lines().count() != 1) {
            throw new IllegalArgumentException(file + ": must hold the secret as one line");
        }
        return secret.getBytes(UTF_8);
    }
}
