package io.micakv.loadgen.internal;

/**
 * What one thread does until further notice.
 *
 * @param intervalNanos between the intended starts of an open loop; 0 for a closed one
 * @param operations how many it starts at most
 */
record Phase(Kind kind, double intervalNanos, long operations) {
    enum Kind {
        LOAD,
        RUN
    }

    static final Phase IDLE = new Phase(Kind.RUN, 0, 0);
}
