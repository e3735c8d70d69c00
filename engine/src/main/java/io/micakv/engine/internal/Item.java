package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/** A reusable view of a value in native memory, with what is stored beside it. */
public final class Item {
    public static final long NEVER = 0;

    public MemorySegment memory = MemorySegment.NULL;
    public long valueOffset;
    public int valueLength;
    public int flags;
    public long version;
    /** A time on the table's clock, or {@link #NEVER}. */
    public long expiresAtMillis;
    /** Set before a lookup, it lets the table leave flags and version as they are. */
    public boolean valueOnly;
}
