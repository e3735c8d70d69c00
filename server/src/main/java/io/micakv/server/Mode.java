package io.micakv.server;

/** What a server does when its memory is full. */
public enum Mode {
    /** It evicts old items to make room. */
    CACHE,
    /** It refuses the write. Nothing is ever evicted. */
    STORE
}
