package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.server.internal.codec.IoBuffer;
import java.util.Arrays;
import java.util.Locale;

/** The words of one request, of which the first is the command's name, and the numbers in them. */
final class Arguments {
    private static final int FIRST_CAPACITY = 16;
    private static final int MAX_QUOTED_CHARS = 128;

    /** The batch's input, or for an inline request its decoded keys. */
    IoBuffer source;

    int count;

    /** What the last successful parse found. */
    long number;

    private int[] starts = new int[FIRST_CAPACITY];
    private int[] lengths = new int[FIRST_CAPACITY];

    Arguments(IoBuffer source) {
        this.source = source;
    }

    void clear(IoBuffer from) {
        source = from;
        count = 0;
        if (starts.length > 64 * FIRST_CAPACITY) {
            starts = new int[FIRST_CAPACITY];
            lengths = new int[FIRST_CAPACITY];
        }
    }

    void add(int start, int length) {
        if (count == starts.length) {
            starts = Arrays.copyOf(starts, 2 * count);
            lengths = Arrays.copyOf(lengths, 2 * count);
        }
        starts[count] = start;
        lengths[count++] = length;
    }

    /** The source has dropped its first bytes. */
    void shift(int bytes) {
        for (int i = 0; i < count; i++) {
            starts[i] -= bytes;
        }
    }

    int start(int index) {
        return starts[index];
    }

    int length(int index) {
        return lengths[index];
    }

    /** Compares in any letter case with a word in lower case. */
    boolean is(int index, String expected) {
        if (index >= count || lengths[index] != expected.length()) {
            return false;
        }
        for (int i = 0; i < expected.length(); i++) {
            int next = source.get(starts[index] + i);
            if ((next >= 'A' && next <= 'Z' ? next + 'a' - 'A' : next) != expected.charAt(i)) {
                return false;
            }
        }
        return true;
    }

    boolean parse(int index) {
        boolean valid = Integers.isValid(source.memory, starts[index], lengths[index]);
        number = valid ? Integers.parse(source.memory, starts[index], lengths[index]) : 0;
        return valid;
    }

    byte[] bytes(int index) {
        return source.toArray(starts[index], lengths[index]);
    }

    /** Each character stands for one byte. */
    String text(int index) {
        return new String(bytes(index), ISO_8859_1);
    }

    /** Its start, for an error message. */
    String excerpt(int index) {
        return new String(source.toArray(starts[index], Math.min(MAX_QUOTED_CHARS, lengths[index])), ISO_8859_1);
    }

    String lowerCase(int index) {
        return excerpt(index).toLowerCase(Locale.ROOT);
    }
}
