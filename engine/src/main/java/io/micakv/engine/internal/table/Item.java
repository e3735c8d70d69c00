package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/** A reusable view of a value in native memory, with what is stored beside it. */
public final class Item {
    public static final long NEVER = 0;

    /** A bit of {@link #state}: the item has been read since it was written. */
    public static final int FETCHED = 0x20;
    /** A bit of {@link #state}: the item is out of date, but may be served until someone replaces it. */
    public static final int STALE = 0x40;
    /** A bit of {@link #state}: one client has been told to replace the item. */
    public static final int CLAIMED = 0x80;

    /** The latest expiry that a table can keep. */
    public static final long LATEST = (1L << 40) - 1;

    public static final int STATE_BITS = FETCHED | STALE | CLAIMED;

    public MemorySegment memory = MemorySegment.NULL;
    public long valueOffset;
    public int valueLength;
    public int flags;
    public long version;
    public int state;
    /** A time on the table's clock, or {@link #NEVER}. */
    public long expiresAtMillis;
    /** Set by a lookup. A write ignores it, and keeps the pin that the key has. */
    public boolean pinned;

    /** If the caller sets this, a lookup may skip flags, version, state and pin. */
    public boolean valueOnly;
}
