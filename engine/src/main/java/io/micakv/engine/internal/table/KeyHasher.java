package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/** The function that clients hash keys with. Items do not store their keyhash, so a table that moves one asks here. */
public interface KeyHasher {
    long hash(MemorySegment memory, long offset, int length);
}
