package io.micakv.engine.internal.item;

/** The meaning of an item's marks in a cache. */
public final class CacheMarks {
    /** A count of recent uses, 0 to 3. */
    public static final int USES = 0x03;
    /** The slot holds no item. */
    public static final int GAP = 0x04;

    /** The one mark that means the same in every table with this item layout. */
    public static final int PINNED = 0x08;
    /** The item earned its place in the main queue by being used again. */
    public static final int PROVEN = 0x10;

    private CacheMarks() {}
}
