package io.micakv.engine.internal.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/**
 * Native memory by address, where one check has already covered several accesses. A segment's own checks take more
 * instructions than the access. The caller proves the bounds, and that the memory has not been freed.
 */
public final class Unchecked {
    /** A constant, so that the compiler drops its checks. */
    @SuppressWarnings("restricted")
    private static final MemorySegment ANYWHERE = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    private static final VarHandle BYTE = JAVA_BYTE.varHandle();

    private Unchecked() {}

    /** Returns the address unchanged, but masked, so the compiler can prove that it lies within {@link #ANYWHERE}. */
    public static long address(long address) {
        return address & Long.MAX_VALUE >>> 1;
    }

    public static byte getByte(long address) {
        return ANYWHERE.get(JAVA_BYTE, address);
    }

    /** The compiler does not move this load, or those before it, to a later place. */
    public static byte getByteNow(long address) {
        return (byte) BYTE.getOpaque(ANYWHERE, address);
    }

    static void copyWord(long from, long to, int offset) {
        ANYWHERE.set(JAVA_LONG_UNALIGNED, to + offset, ANYWHERE.get(JAVA_LONG_UNALIGNED, from + offset));
    }

    static void copyTwoWords(long from, long to, int offset) {
        copyWord(from, to, offset);
        copyWord(from, to, offset + Long.BYTES);
    }
}
