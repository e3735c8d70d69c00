package io.micakv.server.internal.config;

/** The engine, with HotRing once for each way of moving its heads. */
public enum TableKind {
    MICA,
    HOPSCOTCH,
    HOTRING_SAMPLING,
    HOTRING_RANDOM
}
