package io.micakv.server.internal.net;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * The messages of one receive or send call, in a buffer that is made once and belongs to one worker. A message is one
 * datagram, or a GSO or GRO batch of datagrams that start {@code stride} bytes apart.
 */
public final class Burst {
    public static final int MAX_MESSAGES = 32;

    /** Holds any UDP payload. Not a power of two, or all messages would start in the same cache set. */
    static final int RECEIVE_SLOT_BYTES = 65_536 + 320;

    public static final int RECEIVE_BYTES = MAX_MESSAGES * RECEIVE_SLOT_BYTES;

    public final MemorySegment memory;
    public final ByteBuffer buffer;
    public final int[] offsets = new int[MAX_MESSAGES];
    public final int[] lengths = new int[MAX_MESSAGES];
    public final int[] strides = new int[MAX_MESSAGES];
    public final Peer[] peers = new Peer[MAX_MESSAGES];
    public int count;

    public Burst(MemorySegment memory) {
        this.memory = memory;
        buffer = memory.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
        Arrays.setAll(peers, _ -> new Peer());
    }

    public void add(int offset, int length, int stride, Peer peer) {
        offsets[count] = offset;
        lengths[count] = length;
        strides[count] = stride;
        peers[count++].set(peer);
    }
}
