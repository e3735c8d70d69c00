package io.micakv.server.internal.net;

import io.micakv.common.internal.MmsgHeader;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.channel.DirectWrites;
import io.netty.channel.Channel;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Objects;

/**
 * Large values that belong in a buffer of replies and still lie in the table. The buffer has a gap for each. If it can
 * be sent before the table changes, the kernel takes the values from where they are, which saves a copy. Otherwise the
 * gaps must be filled first. Each belongs to one worker, and serves one buffer at a time.
 */
public final class GatherList {
    /** Below this, a piece of its own costs the kernel more than the copy would. */
    public static final int MIN_VALUE_BYTES = 2048;

    /** Less than this does not repay a system call of its own. */
    private static final int MIN_SEND_BYTES = 64 << 10;

    private static final int MAX_VALUES = 128;

    private final int[] gaps = new int[MAX_VALUES];
    private final long[] offsets = new long[MAX_VALUES];
    private final int[] lengths = new int[MAX_VALUES];
    private final ByteBuffer pieces = Frame.allocate((2 * MAX_VALUES + 1) * MmsgHeader.IOV_BYTES);
    private final long piecesAddress = MemorySegment.ofBuffer(pieces).address();
    private MemorySegment table = MemorySegment.NULL;
    private int count;
    private int bytes;

    /** Notes a value for a gap after all earlier ones. Returns false if the caller must copy it. */
    @SuppressWarnings({"ReferenceEquality", "MemorySegmentReferenceEquality"}) // A table has one segment.
    public boolean add(MemorySegment from, long offset, int length, int gapAt) {
        if (length < MIN_VALUE_BYTES || count == MAX_VALUES || (count > 0 && from != table)) {
            return false;
        }
        // The kernel gets a bare address.
        Objects.checkFromIndexSize(offset, length, from.byteSize());
        table = from;
        gaps[count] = gapAt;
        offsets[count] = offset;
        lengths[count++] = length;
        bytes += length;
        return true;
    }

    public boolean isEmpty() {
        return count == 0;
    }

    public boolean isWorthSending() {
        return bytes >= MIN_SEND_BYTES;
    }

    /** Copies the values into their gaps, and forgets them. */
    public void fill(MemorySegment buffer) {
        fillAfter(buffer, 0);
    }

    /**
     * Sends what the kernel takes at once of a range that has all the gaps, and returns where that ends. The gaps in
     * the rest are filled.
     */
    public int send(Channel channel, MemorySegment buffer, int from, int to) {
        if (count == 0) {
            return from;
        }
        int at = from;
        for (int i = 0; i < count; i++) {
            setPiece(2 * i, buffer.address() + at, gaps[i] - at);
            setPiece(2 * i + 1, table.address() + offsets[i], lengths[i]);
            at = gaps[i] + lengths[i];
        }
        assert from <= gaps[0] && at <= to;
        setPiece(2 * count, buffer.address() + at, to - at);
        int sentUpTo = from + DirectWrites.gatherNow(channel, piecesAddress, 2 * count + 1);
        fillAfter(buffer, sentUpTo);
        return sentUpTo;
    }

    private void setPiece(int index, long address, int length) {
        MmsgHeader.setData(pieces, index * MmsgHeader.IOV_BYTES, address, length);
    }

    private void fillAfter(MemorySegment buffer, int sentUpTo) {
        for (int i = count - 1; i >= 0 && gaps[i] + lengths[i] > sentUpTo; i--) {
            MemorySegment.copy(table, offsets[i], buffer, gaps[i], lengths[i]);
        }
        count = 0;
        bytes = 0;
    }
}
