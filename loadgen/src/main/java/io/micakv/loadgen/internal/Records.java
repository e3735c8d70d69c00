package io.micakv.loadgen.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.LongStream;

/**
 * The keys and values of a data set. A key is its record's number in hexadecimal. A value and its size are derived from
 * that number and from a stamp that it starts with, so every byte that is read back can be checked without being kept.
 *
 * <pre>
 * 0  write number u32 | run u16 | check on both and on the record, u16
 * 8  words that follow from the record and the first word
 * </pre>
 */
public final class Records {
    /** {@link #check} found another record's value, or a damaged one. */
    public static final long WRONG = -1;
    /** {@link #check} found a sound value whose age cannot be told: another run's, or too short for a stamp. */
    static final long AGE_UNKNOWN = -2;

    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final long GOLDEN = 0x9E3779B97F4A7C15L;
    private static final long ONES = 0x0101_0101_0101_0101L;
    private static final int CHECK_SHIFT = 48;
    private static final int SIZE_STEPS = 64;

    /** What follows the stamp in a value of 64 bytes. */
    private static final int BLOCK_WORDS = 7;

    /** From this many words on, a loop of vector instructions repays its start. */
    private static final int MIN_VECTOR_WORDS = 128;

    /** Multiples of {@link #GOLDEN}. The compiler makes vector instructions of a loop that reads them. */
    private static final long[] STEPS =
            LongStream.range(0, 1024).map(i -> i * GOLDEN).toArray();

    private final byte[] key;
    /** One array for each size, made on first use. */
    private final byte[][] values = new byte[SIZE_STEPS][0];

    private final int minValueBytes;
    private final int valueRange;

    private final int run;

    public Records(int keyBytes, int minValueBytes, int maxValueBytes, int run) {
        this.minValueBytes = minValueBytes;
        valueRange = maxValueBytes - minValueBytes;
        this.run = run & 0xFFFF;
        key = new byte[keyBytes];
        Arrays.fill(key, (byte) '0');
    }

    /** Valid until the next call. Record numbers are below 2<sup>32</sup>. */
    public byte[] key(long record) {
        long nibbles = Long.expand(record, 0x0F * ONES);
        long letters = (nibbles + 6 * ONES) >>> 4 & ONES;
        long digits = nibbles + '0' * ONES + letters * ('a' - '0' - 10);
        if (key.length >= Long.BYTES) {
            WORD.set(key, key.length - Long.BYTES, Long.reverseBytes(digits));
        } else {
            for (int i = 0; i < key.length; i++) {
                key[key.length - 1 - i] = (byte) (digits >>> (i * Byte.SIZE));
            }
        }
        return key;
    }

    /** Valid until the next call. */
    public byte[] value(long record, int writeNumber) {
        long stamp =
                minValueBytes < Long.BYTES ? 0 : Integer.toUnsignedLong(writeNumber) | ((long) run << Integer.SIZE);
        long seed = seedOf(record, stamp);
        int step = valueRange == 0 ? 0 : stepOf(seed);
        if (values[step].length != lengthOf(seed)) {
            values[step] = new byte[lengthOf(seed)];
        }
        fill(values[step], seed, stamp);
        return values[step];
    }

    /** Returns the unsigned write number of a value, {@link #AGE_UNKNOWN} or {@link #WRONG}. */
    public long check(long record, byte[] found, int length) {
        boolean stamped = minValueBytes >= Long.BYTES;
        long stamp = stamped ? (long) WORD.get(found, 0) & ((1L << CHECK_SHIFT) - 1) : 0;
        long seed = seedOf(record, stamp);
        if (length != lengthOf(seed) || !matches(found, length, seed, stamp)) {
            return WRONG;
        }
        return stamped && stamp >>> Integer.SIZE == run ? stamp & 0xFFFF_FFFFL : AGE_UNKNOWN;
    }

    private int lengthOf(long seed) {
        return valueRange == 0 ? minValueBytes : minValueBytes + valueRange * stepOf(seed) / (SIZE_STEPS - 1);
    }

    private static int stepOf(long seed) {
        return (int) seed & (SIZE_STEPS - 1);
    }

    private static void fill(byte[] into, long seed, long stamp) {
        int words = into.length / Long.BYTES;
        for (int first = 0; first < words; first += STEPS.length) {
            fillRun(into, first * Long.BYTES, Math.min(STEPS.length, words - first), seed + first * GOLDEN);
        }
        if (words > 0) {
            WORD.set(into, 0, firstWord(seed, stamp));
        }
        for (int at = words * Long.BYTES; at < into.length; at++) {
            into[at] = lastByte(seed, at);
        }
    }

    private static void fillRun(byte[] into, int at, int words, long first) {
        for (int i = 0; i < words; i++) {
            WORD.set(into, at + i * Long.BYTES, first + STEPS[i]);
        }
    }

    private static boolean matches(byte[] found, int length, long seed, long stamp) {
        int words = length / Long.BYTES;
        long difference = words == 0 ? 0 : word(found, 0) ^ firstWord(seed, stamp);
        if (words <= BLOCK_WORDS || words >= MIN_VECTOR_WORDS) {
            for (int first = 1; first < words; first += STEPS.length) {
                difference |= differenceOfRun(
                        found, first * Long.BYTES, Math.min(STEPS.length, words - first), seed + first * GOLDEN);
            }
        } else {
            // The last block may overlap the one before it.
            int last = words - BLOCK_WORDS;
            for (int first = 1; first < last; first += BLOCK_WORDS) {
                difference |= differenceOfBlock(found, first, seed);
            }
            difference |= differenceOfBlock(found, last, seed);
        }
        for (int at = length & -Long.BYTES; at < length; at++) {
            difference |= found[at] ^ lastByte(seed, at);
        }
        return difference == 0;
    }

    /** With fixed bounds the compiler leaves no loop, whose start would cost as much again. */
    private static long differenceOfBlock(byte[] found, int firstWord, long seed) {
        long difference = 0;
        long expected = seed + firstWord * GOLDEN;
        for (int i = 0; i < BLOCK_WORDS; i++) {
            difference |= word(found, firstWord + i) ^ expected;
            expected += GOLDEN;
        }
        return difference;
    }

    private static long differenceOfRun(byte[] found, int at, int words, long first) {
        long difference = 0;
        for (int i = 0; i < words; i++) {
            difference |= (long) WORD.get(found, at + i * Long.BYTES) ^ (first + STEPS[i]);
        }
        return difference;
    }

    private static long word(byte[] bytes, int index) {
        return (long) WORD.get(bytes, index * Long.BYTES);
    }

    private static long seedOf(long record, long stamp) {
        long mixed = ((record + 1) * GOLDEN ^ stamp) * 0xBF58476D1CE4E5B9L;
        return mixed ^ mixed >>> 31;
    }

    private static long firstWord(long seed, long stamp) {
        return stamp | seed >>> CHECK_SHIFT << CHECK_SHIFT;
    }

    /** One of the bytes after the last whole word. */
    private static byte lastByte(long seed, int at) {
        return (byte) (seed >>> (at % Long.BYTES * Byte.SIZE));
    }
}
