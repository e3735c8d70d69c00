package io.micakv.server.internal.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.operation.Decimal;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Bytes in native memory that grow on demand, with what codecs need to read and write them. It belongs to whichever
 * thread has its connection's batch.
 */
public final class IoBuffer {
    private static final int FIRST_BYTES = 4096;
    private static final int KEPT_BYTES = 128 << 10;
    /** Room after the content, so that a word can be read or written at any position. */
    private static final int SLACK = Long.BYTES;

    private static final ByteBuffer NO_BYTES = ByteBuffer.allocateDirect(0);
    private static final long ONES = 0x0101_0101_0101_0101L;

    /** Both views change when the buffer grows. */
    public MemorySegment memory = MemorySegment.NULL;

    public int length;

    private ByteBuffer bytes = NO_BYTES;
    private @Nullable ByteBuf allocation;

    public static byte[] line(String text) {
        return (text + "\r\n").getBytes(US_ASCII);
    }

    /** Up to eight characters as one word, for {@link #putWord}. */
    public static long wordOf(String text) {
        return ByteBuffer.wrap(Arrays.copyOf(text.getBytes(US_ASCII), Long.BYTES))
                .order(ByteOrder.LITTLE_ENDIAN)
                .getLong();
    }

    public byte get(int at) {
        return bytes.get(at);
    }

    /** The first position of a byte in a range, or {@code to}. */
    public int indexOf(char wanted, int from, int to) {
        for (int at = from; at < to; at += Long.BYTES) {
            long word = bytes.getLong(at) ^ (wanted * ONES);
            long zeros = (word - ONES) & ~word & (ONES << 7);
            if (zeros != 0) {
                return Math.min(to, at + Long.numberOfTrailingZeros(zeros) / Byte.SIZE);
            }
        }
        return to;
    }

    public int skipSpaces(int from, int to) {
        int at = from;
        while (at < to && bytes.get(at) == ' ') {
            at++;
        }
        return at;
    }

    public byte[] toArray(int at, int count) {
        byte[] copy = new byte[count];
        bytes.get(at, copy);
        return copy;
    }

    public IoBuffer put(char character) {
        reserve(1);
        bytes.put(length++, (byte) character);
        return this;
    }

    public IoBuffer putWord(long word, int count) {
        reserve(count);
        bytes.putLong(length, word);
        length += count;
        return this;
    }

    public IoBuffer put(byte[] text) {
        if (text.length > 0) {
            reserve(text.length);
            bytes.put(length, text);
            length += text.length;
        }
        return this;
    }

    public IoBuffer put(MemorySegment from, long offset, int count) {
        reserve(count);
        Bytes.copy(from, offset, memory, length, count);
        length += count;
        return this;
    }

    public IoBuffer putUnsigned(long number) {
        if (number >= 0 && number < 100) {
            int tens = (int) number / 10;
            long units = '0' + number - 10L * tens;
            return tens == 0 ? putWord(units, 1) : putWord(('0' + tens) | (units << Byte.SIZE), 2);
        }
        int digits = Decimal.digitsOf(number);
        reserve(digits);
        length += digits;
        Decimal.formatEndingAt(memory, length, number);
        return this;
    }

    public IoBuffer endLine() {
        return putWord('\r' | ('\n' << Byte.SIZE), 2);
    }

    public void append(ByteBuf from) {
        int count = from.readableBytes();
        reserve(count);
        Objects.requireNonNull(allocation).setBytes(length, from, count);
        length += count;
    }

    public ByteBuf copyOut(ByteBufAllocator allocator) {
        return allocator.directBuffer(length).writeBytes(Objects.requireNonNull(allocation), 0, length);
    }

    /** Drops the first bytes, and gives a large buffer back once it is empty. */
    public void discard(int count) {
        length -= count;
        if (length > 0 && count > 0) {
            MemorySegment.copy(memory, count, memory, 0, length);
        } else if (length == 0 && bytes.capacity() > KEPT_BYTES) {
            release();
        }
    }

    public void release() {
        if (allocation != null) {
            allocation.release();
            allocation = null;
            bytes = NO_BYTES;
            memory = MemorySegment.NULL;
        }
    }

    private void reserve(int count) {
        if (length + count + SLACK > bytes.capacity()) {
            grow(Math.max(Math.max(FIRST_BYTES, length + count + SLACK), length + length / 2));
        }
    }

    private void grow(int capacity) {
        ByteBuf larger = ByteBufAllocator.DEFAULT.directBuffer(capacity);
        if (allocation != null) {
            larger.setBytes(0, allocation, 0, length);
            allocation.release();
        }
        allocation = larger;
        bytes = larger.nioBuffer(0, capacity).order(ByteOrder.LITTLE_ENDIAN);
        memory = MemorySegment.ofBuffer(bytes);
    }
}
