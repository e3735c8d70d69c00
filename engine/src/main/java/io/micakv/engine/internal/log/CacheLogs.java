package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.ItemSpace;

/**
 * The one or two logs of a cache behind a single kind of reference. A reference's top bit is set for S3-FIFO's small
 * log, which under the other policies has no space.
 */
final class CacheLogs implements ItemSpace {
    static final int REF_BITS = 31;

    private static final int SMALL_SHARE = 10;

    final CircularLog main;
    final CircularLog small;
    /** A branch on a random key's log would often be mispredicted. */
    private final CircularLog[] byTopBit;

    private final int unitBytes;

    CacheLogs(long start, long end, boolean withSmall, int refBits, long firstLap) {
        long smallBytes = withSmall ? (end - start) / SMALL_SHARE : 0;
        int spanBits = Long.numberOfTrailingZeros(CircularLog.spanOf(end - start - smallBytes));
        int unitShift = Math.max(3, spanBits + CircularLog.MIN_LAP_BITS - refBits);
        unitBytes = 1 << unitShift;
        smallBytes &= -unitBytes;
        main = new CircularLog(start, end - start - smallBytes & -unitBytes, unitShift, refBits, firstLap);
        small = new CircularLog(end - smallBytes, smallBytes, unitShift, refBits, firstLap);
        byTopBit = new CircularLog[] {main, small};
    }

    static boolean isSmall(int ref) {
        return ref < 0;
    }

    CircularLog logOf(int ref) {
        return byTopBit[ref >>> REF_BITS];
    }

    int slotBytesFor(int usedBytes) {
        return usedBytes + unitBytes - 1 & -unitBytes;
    }

    boolean holds(int ref) {
        return logOf(ref).holds(ref);
    }

    int headRef(CircularLog log) {
        return withLogBit(log, log.headRef());
    }

    int append(CircularLog log, int slotBytes) {
        return withLogBit(log, log.append(slotBytes));
    }

    @Override
    public long address(int ref) {
        return logOf(ref).address(ref);
    }

    @Override
    public boolean isIntact(int ref) {
        return logOf(ref).stillHolds(ref);
    }

    @Override
    public long nextBucket(long bucket) {
        return 0;
    }

    private int withLogBit(CircularLog log, int ref) {
        return log == small ? ref | Integer.MIN_VALUE : ref;
    }
}
