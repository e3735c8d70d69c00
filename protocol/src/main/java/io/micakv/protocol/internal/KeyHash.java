package io.micakv.protocol.internal;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import net.openhft.hashing.LongHashFunction;
import org.jspecify.annotations.Nullable;

/**
 * XXH3-64 of a key under the server's seed. The top 16 bits choose the partition; tables use the other 48.
 *
 * <p>Two libraries compute the same function. The one for arrays needs no {@code Unsafe}, so a client runs where the
 * JVM denies it. The one for native memory does, and the client's jar leaves it out.
 */
public final class KeyHash {
    private final long seed;
    private final Hasher64 arrays;

    /** Made on first use. Its fields are final, so threads may race to set it. */
    private @Nullable LongHashFunction memory;

    public KeyHash(long seed) {
        this.seed = seed;
        arrays = Hashing.xxh3_64(seed);
    }

    public long of(byte[] key, int offset, int length) {
        return arrays.hashBytesToLong(key, offset, length);
    }

    /** Hashes native memory, for the server. The caller has checked the bounds. */
    public long ofMemory(long address, int length) {
        LongHashFunction function = memory;
        if (function == null) {
            function = LongHashFunction.xx3(seed);
            memory = function;
        }
        return function.hashMemory(address, length);
    }

    /** SplitMix64's finalizer: each bit of the result depends on every bit of the word. */
    public static long mix(long word) {
        long mixed = (word ^ word >>> 30) * 0xBF58476D1CE4E5B9L;
        mixed = (mixed ^ mixed >>> 27) * 0x94D049BB133111EBL;
        return mixed ^ mixed >>> 31;
    }
}
