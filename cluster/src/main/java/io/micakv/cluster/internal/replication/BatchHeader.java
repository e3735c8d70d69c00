package io.micakv.cluster.internal.replication;

import io.micakv.journal.internal.RecordBuffer;
import java.nio.ByteBuffer;

/**
 * The header of a batch of records from a primary to one other node.
 *
 * <pre>
 * 0 sender's boot id u64 | 8 receiver's boot id u64 | 16 epoch u32 | 20 since u32 | 24 number u64
 * </pre>
 *
 * @param since the epoch at which the sender came up
 * @param number counts the sender's batches, so that a duplicate is not applied again
 */
record BatchHeader(long fromBootId, long toBootId, int epoch, int since, long number) {
    static final int BYTES = 3 * Long.BYTES + 2 * Integer.BYTES;

    static BatchHeader read(byte[] message) {
        ByteBuffer in = ByteBuffer.wrap(message);
        return new BatchHeader(in.getLong(), in.getLong(), in.getInt(), in.getInt(), in.getLong());
    }

    byte[] encodeWith(RecordBuffer records) {
        ByteBuffer out = ByteBuffer.allocate(BYTES + (int) records.length());
        out.putLong(fromBootId).putLong(toBootId).putInt(epoch).putInt(since).putLong(number);
        return out.put(records.memory().asSlice(0, records.length()).asByteBuffer())
                .array();
    }
}
