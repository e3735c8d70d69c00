package io.micakv.engine.internal.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/** Comparing and copying, tuned for the few dozen bytes of a typical key or value. */
public final class Bytes {
    private static final int WORD = Long.BYTES;
    private static final int BLOCK = 4 * WORD;
    private static final int MAX_INLINE_BYTES = 4 * BLOCK;

    private Bytes() {}

    public static boolean equal(MemorySegment a, long aOffset, MemorySegment b, long bOffset, int length) {
        if (length < WORD || length > 2 * WORD) {
            return MemorySegment.mismatch(a, aOffset, aOffset + length, b, bOffset, bOffset + length) < 0;
        }
        int last = length - WORD;
        long front = a.get(JAVA_LONG_UNALIGNED, aOffset) ^ b.get(JAVA_LONG_UNALIGNED, bOffset);
        long back = a.get(JAVA_LONG_UNALIGNED, aOffset + last) ^ b.get(JAVA_LONG_UNALIGNED, bOffset + last);
        return (front | back) == 0;
    }

    /**
     * Copies between ranges that do not overlap. The first and the last word are moved with bounds checks, so those
     * between need none. {@link MemorySegment#copy} takes twice the instructions for 64 bytes.
     */
    public static void copy(MemorySegment from, long fromOffset, MemorySegment to, long toOffset, int length) {
        if (length < WORD || length > MAX_INLINE_BYTES || !from.isNative() || !to.isNative()) {
            MemorySegment.copy(from, fromOffset, to, toOffset, length);
            return;
        }
        int last = length - WORD;
        to.set(JAVA_LONG_UNALIGNED, toOffset + last, from.get(JAVA_LONG_UNALIGNED, fromOffset + last));
        to.set(JAVA_LONG_UNALIGNED, toOffset, from.get(JAVA_LONG_UNALIGNED, fromOffset));
        if (length > 2 * WORD) {
            copyBetweenEnds(from.address() + fromOffset, to.address() + toOffset, length);
        }
    }

    /** Orders two ranges of one length by their first differing byte. */
    public static int compare(MemorySegment a, long aOffset, MemorySegment b, long bOffset, int length) {
        if (equal(a, aOffset, b, bOffset, length)) {
            return 0;
        }
        long at = MemorySegment.mismatch(a, aOffset, aOffset + length, b, bOffset, bOffset + length);
        return a.get(JAVA_BYTE, aOffset + at) - b.get(JAVA_BYTE, bOffset + at);
    }

    /** Works inward from both ends, in words that may overlap. */
    private static void copyBetweenEnds(long from, long to, int length) {
        long front = Unchecked.address(from);
        long toFront = Unchecked.address(to);
        long back = Unchecked.address(from + length - MAX_INLINE_BYTES);
        long toBack = Unchecked.address(to + length - MAX_INLINE_BYTES);
        Unchecked.copyWord(front, toFront, WORD);
        Unchecked.copyWord(back, toBack, 14 * WORD);
        if (length > BLOCK) {
            Unchecked.copyTwoWords(front, toFront, 2 * WORD);
            Unchecked.copyTwoWords(back, toBack, 12 * WORD);
        }
        if (length > 2 * BLOCK) {
            Unchecked.copyTwoWords(front, toFront, 4 * WORD);
            Unchecked.copyTwoWords(front, toFront, 6 * WORD);
            Unchecked.copyTwoWords(back, toBack, 8 * WORD);
            Unchecked.copyTwoWords(back, toBack, 10 * WORD);
        }
    }
}
