package io.micakv.loadgen.internal;

/** The kinds of operation, with YCSB's names for them. */
public enum Operation {
    READ,
    UPDATE,
    INSERT,
    /** A read and then a write of the same record, timed together. */
    READ_MODIFY_WRITE;

    public String label() {
        return name().replace('_', '-');
    }
}
