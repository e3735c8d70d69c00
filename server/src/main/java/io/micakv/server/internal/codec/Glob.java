package io.micakv.server.internal.codec;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * Matches bytes against a pattern of {@code *}, {@code ?}, {@code [a-z]}, {@code [^a-z]} and backslash escapes. It is
 * for one thread, and allocates nothing.
 *
 * <p>It follows all ways to match at once, one bit for each (Shift-And; Baeza-Yates and Gonnet, 1992). So a key takes
 * time in proportion to its length, and no pattern can stall a worker by backtracking.
 */
public final class Glob {
    public static final int MAX_PATTERN_BYTES = 255;

    private static final int WORDS = 4;
    private static final int BYTE_VALUES = 256;

    /** For each byte value, the elements of the pattern that take it. A star is no element. */
    private final long[] takers = new long[BYTE_VALUES * WORDS];
    /** The elements, and the end, that have a star before them. */
    private final long[] stars = new long[WORDS];
    /** Bit n says that the first n elements match what has been read. */
    private final long[] state = new long[WORDS];

    private int elements;

    /** The pattern has under 256 bytes. An open bracket ends with it, and a last backslash stands for itself. */
    public void compile(MemorySegment memory, long from, int length) {
        Arrays.fill(takers, 0);
        Arrays.fill(stars, 0);
        elements = 0;
        long end = from + length;
        long at = from;
        while (at < end) {
            int next = byteAt(memory, at++);
            if (next == '*') {
                stars[elements / Long.SIZE] |= 1L << elements;
                continue;
            }
            if (next == '?') {
                take(0, BYTE_VALUES - 1);
            } else if (next == '[') {
                at = compileSet(memory, at, end);
            } else {
                int literal = next == '\\' && at < end ? byteAt(memory, at++) : next;
                take(literal, literal);
            }
            elements++;
        }
    }

    public boolean matches(MemorySegment memory, long from, int length) {
        int words = elements / Long.SIZE + 1;
        Arrays.fill(state, 0);
        state[0] = 1;
        long any = 1;
        for (int i = 0; i < length && any != 0; i++) {
            int row = byteAt(memory, from + i) * WORDS;
            long carry = 0;
            any = 0;
            for (int word = 0; word < words; word++) {
                long taken = state[word] & takers[row + word];
                state[word] = taken << 1 | carry | (state[word] & stars[word]);
                carry = taken >>> (Long.SIZE - 1);
                any |= state[word];
            }
        }
        return (state[words - 1] >>> elements & 1) != 0;
    }

    /** Returns where the pattern goes on. */
    private long compileSet(MemorySegment memory, long from, long end) {
        boolean negated = from < end && byteAt(memory, from) == '^';
        long at = negated ? from + 1 : from;
        while (at < end && byteAt(memory, at) != ']') {
            int first = byteAt(memory, at++);
            int last = first;
            if (first == '\\' && at < end) {
                first = byteAt(memory, at++);
                last = first;
            } else if (at + 1 < end && byteAt(memory, at) == '-' && byteAt(memory, at + 1) != ']') {
                last = byteAt(memory, at + 1);
                at += 2;
            }
            take(Math.min(first, last), Math.max(first, last));
        }
        for (int value = 0; negated && value < BYTE_VALUES; value++) {
            takers[value * WORDS + elements / Long.SIZE] ^= 1L << elements;
        }
        return at + 1;
    }

    private void take(int first, int last) {
        for (int value = first; value <= last; value++) {
            takers[value * WORDS + elements / Long.SIZE] |= 1L << elements;
        }
    }

    private static int byteAt(MemorySegment memory, long at) {
        return memory.get(JAVA_BYTE, at) & 0xFF;
    }
}
