package io.micakv.cluster.internal;

import io.micakv.journal.internal.RecordBuffer;
import java.nio.ByteBuffer;

/**
 * The header of a primary's records for one other node.
 *
 * @param since the epoch at which the sender came up
 * @param number counts the sender's shipments, so that a copy is not applied again
 */
record Shipment(long fromBootId, long toBootId, int epoch, int since, long number) {
    static final int BYTES = 3 * Long.BYTES + 2 * Integer.BYTES;

    static Shipment read(byte[] message) {
        ByteBuffer in = ByteBuffer.wrap(message);
        return new Shipment(in.getLong(), in.getLong(), in.getInt(), in.getInt(), in.getLong());
    }

    byte[] with(RecordBuffer records) {
        ByteBuffer out = ByteBuffer.allocate(BYTES + (int) records.length());
        out.putLong(fromBootId).putLong(toBootId).putInt(epoch).putInt(since).putLong(number);
        return out.put(records.memory().asSlice(0, records.length()).asByteBuffer())
                .array();
    }
}
