package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** A growing array of protocol text, written at the end and read from a position. */
final class Text {
    byte[] bytes = new byte[64 << 10];
    int position;
    int length;

    Text put(byte[] from, int count) {
        reserve(count);
        System.arraycopy(from, 0, bytes, length, count);
        length += count;
        return this;
    }

    Text put(byte[] from) {
        return put(from, from.length);
    }

    Text put(char character) {
        reserve(1);
        bytes[length++] = (byte) character;
        return this;
    }

    Text putNumber(long number) {
        if (number >= 10) {
            putNumber(number / 10);
        }
        return put((char) ('0' + number % 10));
    }

    Text endLine() {
        return put('\r').put('\n');
    }

    /** Where the line at the position has its CR, or -1 if it is not whole yet. */
    int lineEnd() {
        for (int at = position + 1; at < length; at++) {
            if (bytes[at] == '\n') {
                return at - 1;
            }
        }
        return -1;
    }

    /** The number that a line ends with. */
    int numberBefore(int end) {
        int number = 0;
        for (int at = end - 1, scale = 1; at >= 0 && bytes[at] >= '0' && bytes[at] <= '9'; at--, scale *= 10) {
            number += (bytes[at] - '0') * scale;
        }
        return number;
    }

    String line(int end) {
        return new String(bytes, position, Math.min(200, end - position), UTF_8);
    }

    /** Moves what is unread to the start. */
    void compact() {
        System.arraycopy(bytes, position, bytes, 0, length - position);
        length -= position;
        position = 0;
    }

    void reserve(int count) {
        if (length + count > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(length + count, 2 * bytes.length));
        }
    }
}
