package io.micakv.server;

/** What a server does when its memory is full. Later releases may add constants. */
public enum Mode {
    /** It evicts old items to make room. */
    CACHE,
    /** It refuses the write. Nothing is ever evicted. */
    STORE
}
