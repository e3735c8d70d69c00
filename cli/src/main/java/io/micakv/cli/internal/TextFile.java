package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark. */
final class TextFile {
    private TextFile() {}

    /** Throws {@link IllegalArgumentException} with one line that names the file and the cause. */
    static String read(Path file, int maxBytes) {
        byte[] bytes;
        try (InputStream input = Files.newInputStream(file)) {
            bytes = input.readNBytes(maxBytes + 1);
        } catch (NoSuchFileException e) {
            throw new IllegalArgumentException(file + ": no such file", e);
        } catch (AccessDeniedException e) {
            throw new IllegalArgumentException(file + ": permission denied", e);
        } catch (IOException e) {
            throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
        }
        if (bytes.length > maxBytes) {
            throw new IllegalArgumentException(file + ": longer than " + maxBytes + " bytes");
        }
        try {
            String text =
                    charsetOf(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
            if (text.indexOf('\0') < 0) {
                return text.replace("\uFEFF", "");
            }
        } catch (CharacterCodingException e) {
            throw notText(file);
        }
        throw notText(file);
    }

    private static IllegalArgumentException notText(Path file) {
        return new IllegalArgumentException(file + ": not text in UTF-8 or UTF-16");
    }

    /** Without a mark, UTF-16 shows by the zero half of its first character. */
    private static Charset charsetOf(byte[] bytes) {
        int start = bytes.length < 2 ? -1 : (bytes[0] & 0xFF) << 8 | (bytes[1] & 0xFF);
        if (start == 0xFFFE || (start > 0 && bytes[1] == 0)) {
            return StandardCharsets.UTF_16LE;
        }
        return start == 0xFEFF || (start > 0 && bytes[0] == 0) ? StandardCharsets.UTF_16BE : UTF_8;
    }
}
