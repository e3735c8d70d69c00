package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Arrays;

/**
 * Protocol text in a growing direct buffer, which a socket reads and writes without a further copy. It is written at
 * {@link #length} and read from {@link #position}. Making room may move the unread part, and so change both.
 */
final class Text {
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final int FIRST_CAPACITY = 8 << 10;
    private static final int MAX_READ_BYTES = 128 << 10;
    private static final long ONES = 0x0101_0101_0101_0101L;

    /** Room after the content, so that a word can be read or written at any position. */
    private static final int SLACK = Long.BYTES;

    int position;
    int length;

    /** Its limit is its capacity, except during a socket's call. */
    private ByteBuffer bytes = allocate(FIRST_CAPACITY);

    private int readBytes = FIRST_CAPACITY / 2;

    /** Up to eight characters as one word, for {@link #putWord}. */
    static long wordOf(String text) {
        return (long) WORD.get(Arrays.copyOf(text.getBytes(UTF_8), Long.BYTES), 0);
    }

    Text put(byte[] from) {
        makeRoom(from.length);
        if (from.length >= Long.BYTES && from.length <= 2 * Long.BYTES) {
            // Two words that may overlap are much cheaper than a bulk copy.
            int last = from.length - Long.BYTES;
            bytes.putLong(length, (long) WORD.get(from, 0)).putLong(length + last, (long) WORD.get(from, last));
        } else {
            bytes.put(length, from);
        }
        length += from.length;
        return this;
    }

    /** Moves all of another text here. */
    Text take(Text from) {
        makeRoom(from.length);
        bytes.put(length, from.bytes, 0, from.length);
        length += from.length;
        from.length = 0;
        return this;
    }

    Text put(char character) {
        makeRoom(1);
        bytes.put(length++, (byte) character);
        return this;
    }

    /** Up to eight characters, the first in the lowest byte. */
    Text putWord(long word, int count) {
        makeRoom(count);
        bytes.putLong(length, word);
        length += count;
        return this;
    }

    Text putNumber(long number) {
        if (number >= 10) {
            putNumber(number / 10);
        }
        return put((char) ('0' + number % 10));
    }

    Text endLine() {
        return putWord('\r' | '\n' << Byte.SIZE, 2);
    }

    byte at(int index) {
        return bytes.get(index);
    }

    void copy(int from, byte[] into, int count) {
        bytes.get(from, into, 0, count);
    }

    boolean matches(int from, byte[] expected) {
        long difference = 0;
        int i = 0;
        for (; i + Long.BYTES <= expected.length; i += Long.BYTES) {
            difference |= bytes.getLong(from + i) ^ (long) WORD.get(expected, i);
        }
        for (; i < expected.length; i++) {
            difference |= at(from + i) ^ expected[i];
        }
        return difference == 0;
    }

    /** Where the line at the position has its CR, or -1 if it is not whole yet. */
    int lineEnd() {
        for (int i = position + 1; i < length; i += Long.BYTES) {
            long word = bytes.getLong(i) ^ ('\n' * ONES);
            long zeros = (word - ONES) & ~word & (ONES << 7);
            if (zeros != 0) {
                int feed = i + Long.numberOfTrailingZeros(zeros) / Byte.SIZE;
                return feed < length ? feed - 1 : -1;
            }
        }
        return -1;
    }

    /** The number that a line ends with. */
    int numberBefore(int end) {
        int number = 0;
        for (int i = end - 1, scale = 1; i >= position && at(i) >= '0' && at(i) <= '9'; i--, scale *= 10) {
            number += (at(i) - '0') * scale;
        }
        return number;
    }

    String line(int end) {
        byte[] line = new byte[Math.min(200, end - position)];
        copy(position, line, line.length);
        return new String(line, UTF_8);
    }

    /** Reads once, and returns the channel's count. Reads grow for as long as the channel fills them. */
    int readFrom(ReadableByteChannel channel) throws IOException {
        rewindIfEmpty();
        makeRoom(readBytes);
        int count = channel.read(bytes.limit(length + readBytes).position(length));
        bytes.clear();
        length += Math.max(0, count);
        if (count == readBytes) {
            readBytes = Math.min(2 * readBytes, MAX_READ_BYTES);
        }
        return count;
    }

    /** Writes what the channel takes, and returns whether that was all. */
    boolean writeTo(WritableByteChannel channel) throws IOException {
        if (position < length) {
            position += channel.write(bytes.limit(length).position(position));
            bytes.clear();
            rewindIfEmpty();
        }
        return length == 0;
    }

    private void rewindIfEmpty() {
        if (position == length) {
            position = 0;
            length = 0;
        }
    }

    private void makeRoom(int count) {
        if (length + count + SLACK > bytes.capacity()) {
            moveToStart(count);
        }
    }

    /** Leaves half of the buffer free, so that few bytes are ever moved. */
    private void moveToStart(int room) {
        int unread = length - position;
        int capacity = 2 * (unread + room + SLACK);
        ByteBuffer target = capacity <= bytes.capacity() ? bytes : allocate(Math.max(capacity, 2 * bytes.capacity()));
        bytes = target.put(0, bytes, position, unread);
        position = 0;
        length = unread;
    }

    private static ByteBuffer allocate(int capacity) {
        return ByteBuffer.allocateDirect(capacity).order(ByteOrder.LITTLE_ENDIAN);
    }
}
