package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/** A reusable view of a key in native memory, with its keyhash. */
public final class Key {
    public MemorySegment memory = MemorySegment.NULL;
    public long offset;
    public int length;
    public long hash;
    /** From {@link TableReader#stage}, or 0. */
    public long hint;
}
