package io.micakv.loadgen.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * The keys and values of a data set. A key is its record's number in hexadecimal. A value is derived from that number
 * and from a stamp that it starts with, so every byte that is read back can be checked without having been kept.
 *
 * <pre>
 * 0  write number u32 | run u8 | check on both and on the record, u24
 * 8  words that follow from the record and the first word
 * </pre>
 */
final class Records {
    /** {@link #check} found another record's value, or a damaged one. */
    static final long WRONG = -1;
    /** {@link #check} found a sound value whose age cannot be told: another run's, or too short for a stamp. */
    static final long AGE_UNKNOWN = -2;

    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final long GOLDEN = 0x9E3779B97F4A7C15L;
    private static final long ONES = 0x0101_0101_0101_0101L;
    private static final int CHECK_SHIFT = 40;

    private final byte[] key;
    private final byte[] value;
    private final byte[] expected;
    private final int run;

    Records(int keyBytes, int valueBytes, int run) {
        this.run = run & 0xFF;
        key = new byte[keyBytes];
        Arrays.fill(key, (byte) '0');
        value = new byte[valueBytes];
        expected = new byte[valueBytes];
    }

    /** Valid until the next call. Record numbers are below 2<sup>32</sup>. */
    byte[] key(long record) {
        long nibbles = Long.expand(record, 0x0F * ONES);
        long letters = (nibbles + 6 * ONES) >>> 4 & ONES;
        long digits = nibbles + '0' * ONES + letters * ('a' - '0' - 10);
        if (key.length >= Long.BYTES) {
            WORD.set(key, key.length - Long.BYTES, Long.reverseBytes(digits));
        } else {
            for (int i = 0; i < key.length; i++) {
                key[key.length - 1 - i] = (byte) (digits >>> i * Byte.SIZE);
            }
        }
        return key;
    }

    /** Valid until the next call. */
    byte[] value(long record, int writeNumber) {
        fill(
                value,
                record,
                value.length < Long.BYTES ? 0 : Integer.toUnsignedLong(writeNumber) | (long) run << Integer.SIZE);
        return value;
    }

    /** Returns the unsigned write number of a value of the right length, {@link #AGE_UNKNOWN} or {@link #WRONG}. */
    long check(long record, byte[] found) {
        boolean stamped = found.length >= Long.BYTES;
        long stamp = stamped ? (long) WORD.get(found, 0) & (1L << CHECK_SHIFT) - 1 : 0;
        fill(expected, record, stamp);
        if (!Arrays.equals(found, expected)) {
            return WRONG;
        }
        return stamped && stamp >>> Integer.SIZE == run ? stamp & 0xFFFF_FFFFL : AGE_UNKNOWN;
    }

    private static void fill(byte[] into, long record, long stamp) {
        long word = ((record + 1) * GOLDEN ^ stamp) * 0xBF58476D1CE4E5B9L;
        word ^= word >>> 31;
        int at = 0;
        if (into.length >= Long.BYTES) {
            WORD.set(into, 0, stamp | word >>> CHECK_SHIFT << CHECK_SHIFT);
            at = Long.BYTES;
        }
        for (; at + Long.BYTES <= into.length; at += Long.BYTES) {
            word += GOLDEN;
            WORD.set(into, at, word);
        }
        for (; at < into.length; at++) {
            into[at] = (byte) (word >>> at * Byte.SIZE);
        }
    }
}
