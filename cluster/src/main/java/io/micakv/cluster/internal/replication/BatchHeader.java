package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * The header of a request from a primary to one other node: a batch of records, a relay, or a step of catching up.
 *
 * <pre>
 * 0 sender's boot id u64 | 8 receiver's boot id u64 | 16 epoch u32 | 20 since u32 | 24 number u64
 * </pre>
 *
 * @param since the epoch at which the sender came up
 * @param number the batch's round, so that a duplicate is not applied again; in catching up, the last committed one
 */
public record BatchHeader(long fromBootId, long toBootId, int epoch, int since, long number) {
    public static final int BYTES = 3 * Long.BYTES + 2 * Integer.BYTES;

    /** From the view's own node to a member. */
    public static BatchHeader of(View view, int to, long number) {
        List<Member> members = view.map.members();
        return new BatchHeader(
                members.get(view.self).bootId(), members.get(to).bootId(), view.epoch(), view.since(), number);
    }

    public static BatchHeader read(ByteBuffer in) throws IOException {
        if (in.remaining() < BYTES) {
            throw new IOException("a request is cut short");
        }
        return new BatchHeader(in.getLong(), in.getLong(), in.getInt(), in.getInt(), in.getLong());
    }

    /** Returns a buffer that starts with this header, and has room for {@code restBytes} more. */
    public ByteBuffer encode(int restBytes) {
        ByteBuffer out = ByteBuffer.allocate(BYTES + restBytes);
        return out.putLong(fromBootId)
                .putLong(toBootId)
                .putInt(epoch)
                .putInt(since)
                .putLong(number);
    }
}
