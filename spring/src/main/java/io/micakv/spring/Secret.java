package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** Gets the secret from a property or a file. It takes the files that {@code mica serve --secret-file} takes. */
final class Secret {
    private static final int MAX_FILE_BYTES = 16_384;

    /** White space, a byte-order mark, and the end-of-file mark of DOS. */
    private static final Pattern MARGIN = Pattern.compile("^[\\s\\h\\x1A\\uFEFF]+|[\\s\\h\\x1A\\uFEFF]+$");

    private Secret() {}

    /** A blank property counts as absent, as an unset variable with an empty default gives one. */
    static Optional<byte[]> from(@Nullable String secret, @Nullable String file) {
        boolean hasSecret = secret != null && !secret.isBlank();
        if (file == null || file.isBlank()) {
            return secret != null && hasSecret ? Optional.of(line(secret, "mica.secret")) : Optional.empty();
        }
        if (hasSecret) {
            throw new IllegalArgumentException("set mica.secret or mica.secret-file, not both");
        }
        String source = "mica.secret-file " + file;
        try {
            return Optional.of(line(read(file.strip()), source));
        } catch (IOException e) {
            throw new IllegalArgumentException(source + " cannot be read: " + e.getMessage(), e);
        }
    }

    private static byte[] line(String text, String source) {
        String secret = MARGIN.matcher(text).replaceAll("");
        if (secret.lines().count() != 1 || secret.contains("\0") || secret.contains("\uFFFD")) {
            throw new IllegalArgumentException(source + " must hold the secret as one line, in UTF-8 or UTF-16");
        }
        return secret.getBytes(UTF_8);
    }

    private static String read(String file) throws IOException {
        byte[] bytes = readAll(new FileInputStream(file));
        if (bytes.length >= 2 && bytes[0] == 0x1F && bytes[1] == (byte) 0x8B) {
            bytes = readAll(new GZIPInputStream(new ByteArrayInputStream(bytes)));
        }
        return new String(bytes, bytes.length < 2 ? UTF_8 : charset(bytes[0], bytes[1]));
    }

    private static byte[] readAll(InputStream input) throws IOException {
        try (input) {
            byte[] bytes = input.readNBytes(MAX_FILE_BYTES + 1);
            if (bytes.length > MAX_FILE_BYTES) {
                throw new IOException("it is longer than " + MAX_FILE_BYTES + " bytes");
            }
            return bytes;
        }
    }

    /** UTF-16 opens with a byte-order mark, or with a character of which one half is zero. */
    private static Charset charset(byte first, byte second) {
        if (first == (byte) 0xFF || second == 0) {
            return UTF_16LE;
        }
        return first == (byte) 0xFE || first == 0 ? UTF_16BE : UTF_8;
    }
}
