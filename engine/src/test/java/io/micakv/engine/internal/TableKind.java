package io.micakv.engine.internal;

/** Every table that must keep the contract. */
enum TableKind {
    S3FIFO,
    CLOCK,
    LRU,
    APPROX_LRU,
    FIFO,
    STORE;

    Table create(TableSpec spec) {
        return this == STORE ? new StoreTable(spec) : new CacheTable(spec, EvictionPolicy.valueOf(name()));
    }

    /** A cache's references repeat every four laps, and start one lap before they do. */
    Table createNearWrap(TableSpec spec) {
        int refBits =
                Long.numberOfTrailingZeros(CircularLog.spanOf(spec.memory().byteSize() / 2)) - 1;
        return this == STORE ? create(spec) : new CacheTable(spec, EvictionPolicy.valueOf(name()), refBits, 3);
    }
}
