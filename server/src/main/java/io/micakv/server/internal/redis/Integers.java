package io.micakv.server.internal.redis;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.micakv.engine.internal.operation.Decimal;
import java.lang.foreign.MemorySegment;

/** Signed 64-bit numbers in their one canonical spelling: no plus sign, no leading zero and no space. */
final class Integers {
    static final int MAX_BYTES = 20;

    private Integers() {}

    static boolean isValid(MemorySegment memory, long at, int length) {
        int sign = signBytes(memory, at, length);
        if (!Decimal.isUnsigned(memory, at + sign, length - sign)
                || (memory.get(JAVA_BYTE, at + sign) == '0' && length > 1)) {
            return false;
        }
        long magnitude = Decimal.parse(memory, at + sign, length - sign);
        return magnitude >= 0 || (sign == 1 && magnitude == Long.MIN_VALUE);
    }

    static long parse(MemorySegment memory, long at, int length) {
        return signBytes(memory, at, length) == 1
                ? -Decimal.parse(memory, at + 1, length - 1)
                : Decimal.parse(memory, at, length);
    }

    /** Writes a number so that it ends at {@link #MAX_BYTES}, and returns where it starts. */
    static int format(MemorySegment memory, long number) {
        int start = Decimal.formatEndingAt(memory, MAX_BYTES, number < 0 ? -number : number);
        if (number < 0) {
            memory.set(JAVA_BYTE, --start, (byte) '-');
        }
        return start;
    }

    private static int signBytes(MemorySegment memory, long at, int length) {
        return length > 0 && memory.get(JAVA_BYTE, at) == '-' ? 1 : 0;
    }
}
