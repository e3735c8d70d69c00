package io.micakv.server;

/** Which workers may touch a partition. Later releases may add constants. */
public enum Access {
    /** Exclusive read, exclusive write: only the owner. The fastest, unless a few keys take most of the reads. */
    EREW,
    /** Concurrent read, exclusive write: any worker on the owner's NUMA node reads, and the owner writes. */
    CREW,
    /** Concurrent read, concurrent write: any worker on that node also writes, under the partition's lock. */
    CRCW
}
