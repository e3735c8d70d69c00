package io.micakv.server;

/** When a server with a data directory acknowledges a write. Later releases may add constants. */
public enum Durability {
    /** Before it is on disk, where it arrives within about a tenth of a second. */
    ASYNC,
    /** Once it is on disk. No reader sees it earlier. */
    SYNC
}
