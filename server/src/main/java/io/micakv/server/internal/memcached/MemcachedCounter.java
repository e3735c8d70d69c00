package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.stats.Counters;

/** What this codec counts, under the names that memcached's {@code stats} uses. */
enum MemcachedCounter {
    TOTAL_CONNECTIONS,
    CMD_SET,
    CMD_FLUSH,
    GET_HITS,
    GET_MISSES,
    DELETE_HITS,
    DELETE_MISSES,
    INCR_HITS,
    INCR_MISSES,
    DECR_HITS,
    DECR_MISSES,
    CAS_HITS,
    CAS_MISSES,
    CAS_BADVAL,
    TOUCH_HITS,
    TOUCH_MISSES,
    AUTH_CMDS,
    AUTH_ERRORS,
    BYTES_READ,
    BYTES_WRITTEN,
    TOTAL_ITEMS;

    static MemcachedCounter ofRead(boolean touches, boolean hit) {
        if (touches) {
            return hit ? TOUCH_HITS : TOUCH_MISSES;
        }
        return hit ? GET_HITS : GET_MISSES;
    }

    static void countWrite(Counters<MemcachedCounter> counters, Op op, Outcome outcome) {
        boolean hit = outcome != Outcome.NOT_FOUND;
        switch (op) {
            case DELETE, INVALIDATE -> counters.increment(hit ? DELETE_HITS : DELETE_MISSES);
            case INCREMENT -> counters.increment(hit ? INCR_HITS : INCR_MISSES);
            case DECREMENT -> counters.increment(hit ? DECR_HITS : DECR_MISSES);
            case TOUCH -> counters.increment(ofRead(true, hit));
            default -> {
                counters.increment(CMD_SET);
                counters.add(TOTAL_ITEMS, outcome == Outcome.OK ? 1 : 0);
                if (op == Op.COMPARE_AND_SET) {
                    counters.increment(outcome == Outcome.EXISTS ? CAS_BADVAL : hit ? CAS_HITS : CAS_MISSES);
                }
            }
        }
    }
}
