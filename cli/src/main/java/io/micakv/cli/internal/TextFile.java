package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;

/** Reads a text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, plain or gzipped. */
final class TextFile {
    private static final int GZIP_MAGIC = 0x1F8B;

    private TextFile() {}

    /** Bytes that are not text come out as U+FFFD. Throws {@link IllegalArgumentException} if it cannot be opened. */
    static Reader open(Path file) {
        try {
            InputStream input = new BufferedInputStream(new FileInputStream(file.toFile()));
            if (peek(input) == GZIP_MAGIC) {
                input = new BufferedInputStream(new GZIPInputStream(input, 1 << 16));
            }
            return new InputStreamReader(input, charsetOf(peek(input)));
        } catch (IOException e) {
            String cause = Files.exists(file)
                    ? String.valueOf(e.getMessage()).replaceFirst(".*\\((.*)\\)$", "$1")
                    : "no such file";
            throw new IllegalArgumentException(file + ": " + cause, e);
        }
    }

    /** Reads a small file whole. With {@code strict} it must be valid text throughout. */
    static String read(Path file, int maxChars, boolean strict) {
        StringBuilder text = new StringBuilder();
        try (Reader reader = open(file)) {
            for (int next = reader.read(); next >= 0 && text.length() <= maxChars; next = reader.read()) {
                text.append((char) next);
            }
        } catch (IOException e) {
            throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
        }
        if (text.indexOf("\0") >= 0 || (strict && text.indexOf("\uFFFD") >= 0)) {
            throw new IllegalArgumentException(file + ": not text in UTF-8 or UTF-16");
        }
        if (text.length() > maxChars) {
            throw new IllegalArgumentException(file + ": longer than " + maxChars + " characters");
        }
        return text.toString().replace("\uFEFF", "");
    }

    /** The first two bytes, or -1. */
    private static int peek(InputStream input) throws IOException {
        input.mark(2);
        byte[] start = input.readNBytes(2);
        input.reset();
        return start.length < 2 ? -1 : ((start[0] & 0xFF) << 8) | (start[1] & 0xFF);
    }

    /** Without a mark, UTF-16 shows by the zero half of its first character. */
    private static Charset charsetOf(int start) {
        if (start == 0xFFFE || (start > 0 && (start & 0xFF) == 0)) {
            return StandardCharsets.UTF_16LE;
        }
        return start == 0xFEFF || (start > 0 && start <= 0xFF) ? StandardCharsets.UTF_16BE : UTF_8;
    }
}
