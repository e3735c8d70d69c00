package io.micakv.engine.internal.hotring;

/**
 * Where the head pointers are. The top bits of a tag choose its ring. During a rehash, the first rings have been split
 * and have two heads each in a table twice the size.
 *
 * @param bits how many bits choose a ring in the table at {@code base}
 * @param split how many of that table's rings are now found through the table at {@code nextBase}
 */
record RingHeads(int bits, long base, long nextBase, long split) {
    long headOf(int tag) {
        long half = Integer.toUnsignedLong(tag) >>> (Integer.SIZE - 1 - bits);
        return half >>> 1 < split ? nextBase + half * Long.BYTES : base + (half >>> 1) * Long.BYTES;
    }

    RingHeads withSplit(long rings) {
        return new RingHeads(bits, base, nextBase, rings);
    }

    /** The state after a rehash. The two arrays of heads swap roles, and the last doubling ends in the larger. */
    RingHeads doubled() {
        return new RingHeads(bits + 1, nextBase, base, 0);
    }
}
