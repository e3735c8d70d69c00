package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/** Comparing and copying, tuned for the few dozen bytes of a typical key or value. */
public final class Bytes {
    private Bytes() {}

    public static boolean equal(MemorySegment a, long aOffset, MemorySegment b, long bOffset, int length) {
        if (length < Long.BYTES || length > 2 * Long.BYTES) {
            return MemorySegment.mismatch(a, aOffset, aOffset + length, b, bOffset, bOffset + length) < 0;
        }
        int last = length - Long.BYTES;
        long front = a.get(JAVA_LONG_UNALIGNED, aOffset) ^ b.get(JAVA_LONG_UNALIGNED, bOffset);
        long back = a.get(JAVA_LONG_UNALIGNED, aOffset + last) ^ b.get(JAVA_LONG_UNALIGNED, bOffset + last);
        return (front | back) == 0;
    }

    /** Copies between ranges that do not overlap. */
    public static void copy(MemorySegment from, long fromOffset, MemorySegment to, long toOffset, int length) {
        if (length < Long.BYTES || length > 2 * Long.BYTES) {
            MemorySegment.copy(from, fromOffset, to, toOffset, length);
            return;
        }
        int last = length - Long.BYTES;
        to.set(JAVA_LONG_UNALIGNED, toOffset, from.get(JAVA_LONG_UNALIGNED, fromOffset));
        to.set(JAVA_LONG_UNALIGNED, toOffset + last, from.get(JAVA_LONG_UNALIGNED, fromOffset + last));
    }

    /** Orders two ranges of one length by their first differing byte. */
    static int compare(MemorySegment a, long aOffset, MemorySegment b, long bOffset, int length) {
        if (equal(a, aOffset, b, bOffset, length)) {
            return 0;
        }
        long at = MemorySegment.mismatch(a, aOffset, aOffset + length, b, bOffset, bOffset + length);
        return a.get(JAVA_BYTE, aOffset + at) - b.get(JAVA_BYTE, bOffset + at);
    }
}
