package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.replication.BatchHeader;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * The start of each request that a primary makes of a learner, other than a batch.
 *
 * <pre>
 * 0 batch header | 32 attempt u64 | 40 for KEYS, the slots as a bit set
 * </pre>
 *
 * @param attempt counts the primary's attempts to fill learners, so that a late request of an earlier one is refused
 */
record CatchUpRequest(BatchHeader header, long attempt) {
    /** The attempt of a probe that only asks whether a node follows the epoch, with a sound disk. */
    static final long NO_ATTEMPT = 0;

    static CatchUpRequest read(ByteBuffer in) throws IOException {
        return new CatchUpRequest(BatchHeader.read(in), in.getLong());
    }

    byte[] encode(byte... rest) {
        return header.encode(Long.BYTES + rest.length)
                .putLong(attempt)
                .put(rest)
                .array();
    }
}
