package io.micakv.spring.internal.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/** A growing array of bytes with a limit. {@link Input} reads it back. */
final class Output {
    private final int maxBytes;
    private byte[] bytes = new byte[128];
    private int size;

    Output(int maxBytes) {
        this.maxBytes = maxBytes;
    }

    void writeByte(int value) {
        reserve(1);
        bytes[size++] = (byte) value;
    }

    /** Seven bits to a byte, with the sign in the lowest bit, so that small numbers are short. */
    void writeNumber(long value) {
        long rest = (value << 1) ^ (value >> 63);
        for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
            writeByte((int) rest | 0x80);
        }
        writeByte((int) rest);
    }

    void writeBytes(byte[] value) {
        writeNumber(value.length);
        reserve(value.length);
        System.arraycopy(value, 0, bytes, size, value.length);
        size += value.length;
    }

    /** UTF-8 would turn half a surrogate pair into '?', so a text that has one goes char by char. */
    void writeText(String text) {
        if (Text.isWellFormed(text)) {
            writeBytes(text.getBytes(UTF_8));
        } else {
            writeNumber(-text.length());
            text.chars().forEach(this::writeNumber);
        }
    }

    byte[] toByteArray() {
        return Arrays.copyOf(bytes, size);
    }

    private void reserve(int count) {
        if (count > maxBytes - size) {
            throw new IllegalArgumentException("it takes more than " + maxBytes + " bytes");
        }
        if (size + count > bytes.length) {
            bytes = Arrays.copyOf(bytes, (int) Math.min(maxBytes, 2L * (size + count)));
        }
    }
}
