package io.micakv.spring.internal.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** Reads what {@link Output} wrote. The bytes are not trusted, so no length may exceed what is left of them. */
final class Input {
    private final ByteBuffer bytes;

    Input(byte[] bytes) {
        this.bytes = ByteBuffer.wrap(bytes);
    }

    boolean isAtEnd() {
        return !bytes.hasRemaining();
    }

    byte readByte() {
        return bytes.get();
    }

    long readNumber() {
        long value = 0;
        for (int shift = 0; shift < Long.SIZE; shift += 7) {
            byte next = bytes.get();
            value |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return (value >>> 1) ^ -(value & 1);
            }
        }
        throw new IllegalArgumentException("a number has no end");
    }

    /** The number of things that follow, each of at least one byte. */
    int readCount() {
        return checked(readNumber());
    }

    byte[] readBytes() {
        return take(readCount());
    }

    String readText() {
        long length = readNumber();
        if (length >= 0) {
            return new String(take(checked(length)), UTF_8);
        }
        char[] chars = new char[checked(-length)];
        for (int i = 0; i < chars.length; i++) {
            chars[i] = (char) readNumber();
        }
        return new String(chars);
    }

    private byte[] take(int count) {
        byte[] taken = new byte[count];
        bytes.get(taken);
        return taken;
    }

    private int checked(long count) {
        if (count < 0 || count > bytes.remaining()) {
            throw new IllegalArgumentException("a length runs past the end");
        }
        return (int) count;
    }
}
