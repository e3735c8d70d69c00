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
    private static final int FIRST_READ_BYTES = FIRST_BYTES / 2;
    /** A larger buffer is given back by {@link #trim}. */
    private static final int KEPT_BYTES = 32 << 10;

    /** A buffer that one large value has stretched beyond this is given back at once. */
    private static final int MAX_REUSED_BYTES = 1 << 20;

    private static final int MAX_READ_BYTES = 256 << 10;
    /** Room after the content, so that a word can be read or written at any position. */
    private static final int SLACK = Long.BYTES;

    private static final ByteBuffer NO_BYTES = ByteBuffer.allocateDirect(0);
    private static final long ONES = 0x0101_0101_0101_0101L;

    /** Both views change when the buffer grows. */
    public MemorySegment memory = MemorySegment.NULL;

    public int length;

    private ByteBuffer bytes = NO_BYTES;
    private @Nullable ByteBuf allocation;

    /** The allocation without its slack. */
    private @Nullable ByteBuf readSpace;

    private int readBytes = FIRST_READ_BYTES;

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

    /** The first position of a space or a control character in a range, or {@code to}. */
    public int indexOfBlank(int from, int to) {
        for (int at = from; at < to; at += Long.BYTES) {
            long word = bytes.getLong(at);
            long blanks = (word - '!' * ONES) & ~word & (ONES << 7);
            if (blanks != 0) {
                return Math.min(to, at + Long.numberOfTrailingZeros(blanks) / Byte.SIZE);
            }
        }
        return to;
    }

    /** Eight bytes from a position within the content. Those beyond its end mean nothing. */
    public long wordAt(int at) {
        return bytes.getLong(at);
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

    /** Adds bytes that are written later. */
    public void skip(int count) {
        reserve(count);
        length += count;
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

    /** For system calls. Its position and limit mean nothing. */
    public ByteBuffer view() {
        return bytes;
    }

    /** The room after the content, for a channel to read into. Each read that fills it makes the next one larger. */
    public ByteBuf spaceToRead() {
        reserve(readBytes);
        return Objects.requireNonNull(readSpace).setIndex(length, length);
    }

    /** Takes in what a channel has read, and returns false if that was not into {@link #spaceToRead}. */
    @SuppressWarnings("ReferenceEquality")
    public boolean acceptRead(ByteBuf read) {
        if (read != readSpace) {
            return false;
        }
        length = read.writerIndex();
        readBytes = read.isWritable() ? readBytes : Math.min(MAX_READ_BYTES, 4 * readBytes);
        return true;
    }

    public boolean isLarge() {
        return bytes.capacity() > KEPT_BYTES;
    }

    /** Gives a large buffer back if it is empty. */
    public void trim() {
        if (length == 0 && isLarge()) {
            release();
            readBytes = FIRST_READ_BYTES;
        }
    }

    /** Drops the first bytes. */
    public void discard(int count) {
        length -= count;
        if (length > 0 && count > 0) {
            MemorySegment.copy(memory, count, memory, 0, length);
        } else if (length == 0 && bytes.capacity() > MAX_REUSED_BYTES) {
            release();
        }
    }

    public void release() {
        if (allocation != null) {
            allocation.release();
            allocation = null;
            readSpace = null;
            bytes = NO_BYTES;
            memory = MemorySegment.NULL;
        }
    }

    /** Returns false if there is no memory for so many more bytes. */
    public boolean tryReserve(int count) {
        try {
            reserve(count);
            return true;
        } catch (OutOfMemoryError e) {
            return false;
        }
    }

    /** Makes room, so that the views stay as they are while so many bytes are added. */
    public void reserve(int count) {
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
        readSpace = larger.slice(0, capacity - SLACK);
        bytes = larger.nioBuffer(0, capacity).order(ByteOrder.LITTLE_ENDIAN);
        memory = MemorySegment.ofBuffer(bytes);
    }
}
