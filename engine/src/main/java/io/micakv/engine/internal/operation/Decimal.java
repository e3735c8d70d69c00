package io.micakv.engine.internal.operation;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.foreign.MemorySegment;

/** Unsigned 64-bit numbers as ASCII digits, the form in which counters are stored. */
public final class Decimal {
    private static final byte[] LARGEST = Long.toUnsignedString(-1).getBytes(US_ASCII);
    public static final int MAX_DIGITS = LARGEST.length;

    private Decimal() {}

    public static boolean isUnsigned(MemorySegment memory, long offset, int length) {
        if (length == 0 || length > MAX_DIGITS) {
            return false;
        }
        int orderToLargest = length < MAX_DIGITS ? -1 : 0;
        for (int i = 0; i < length; i++) {
            byte digit = memory.get(JAVA_BYTE, offset + i);
            if (digit < '0' || digit > '9') {
                return false;
            }
            if (orderToLargest == 0) {
                orderToLargest = digit - LARGEST[i];
            }
        }
        return orderToLargest <= 0;
    }

    public static long parse(MemorySegment memory, long offset, int length) {
        long number = 0;
        for (int i = 0; i < length; i++) {
            number = number * 10 + (memory.get(JAVA_BYTE, offset + i) - '0');
        }
        return number;
    }

    public static int digitsOf(long number) {
        int digits = 1;
        for (long rest = Long.divideUnsigned(number, 10); rest != 0; rest /= 10) {
            digits++;
        }
        return digits;
    }

    /** Returns where the digits start. */
    public static int formatEndingAt(MemorySegment memory, int end, long number) {
        int at = end;
        long rest = number;
        do {
            memory.set(JAVA_BYTE, --at, (byte) ('0' + Long.remainderUnsigned(rest, 10)));
            rest = Long.divideUnsigned(rest, 10);
        } while (rest != 0);
        return at;
    }
}
