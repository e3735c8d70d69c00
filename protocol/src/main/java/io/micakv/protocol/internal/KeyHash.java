package io.micakv.protocol.internal;

import net.openhft.hashing.LongHashFunction;

/** XXH3-64 of a key under the server's seed. The top 16 bits choose the partition; tables use the other 48. */
public final class KeyHash {
    private final LongHashFunction function;

    public KeyHash(long seed) {
        function = LongHashFunction.xx3(seed);
    }

    public long of(byte[] key, int offset, int length) {
        return function.hashBytes(key, offset, length);
    }

    /** Hashes native memory. The caller has checked the bounds. */
    public long ofMemory(long address, int length) {
        return function.hashMemory(address, length);
    }

    /** SplitMix64's finalizer: each bit of the result depends on every bit of the word. */
    public static long mix(long word) {
        long mixed = (word ^ word >>> 30) * 0xBF58476D1CE4E5B9L;
        mixed = (mixed ^ mixed >>> 27) * 0x94D049BB133111EBL;
        return mixed ^ mixed >>> 31;
    }
}
