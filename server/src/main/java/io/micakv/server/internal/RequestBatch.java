package io.micakv.server.internal;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.net.Peer;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Frames for one partition that have been checked whole and wait to run, still in the buffer that they arrived in. A
 * frame with one bad entry is not added, so none of it takes effect.
 */
final class RequestBatch {
    /** Enough to keep staging and offload efficient, and few enough that the client has work while the next runs. */
    static final int TARGET_REQUESTS = 512;

    private static final int MAX_FRAMES = 64;

    final Frame[] frames = new Frame[MAX_FRAMES];
    final Peer[] peers = new Peer[MAX_FRAMES];
    /** Whether a frame has a write, or a read that must follow one. */
    final boolean[] needsSession = new boolean[MAX_FRAMES];

    final int[] offsets = new int[TARGET_REQUESTS + Frame.MAX_ENTRIES];
    final long[] heads = new long[offsets.length];
    final long[] hashes = new long[offsets.length];
    final long[] hints = new long[offsets.length];
    int frameCount;
    int requestCount;
    boolean anyNeedsSession;

    private final KeyHash keyHash;
    private final int partitions;

    RequestBatch(KeyHash keyHash, int partitions) {
        this.keyHash = keyHash;
        this.partitions = partitions;
        Arrays.setAll(frames, _ -> new Frame());
    }

    /** Checks the entries of an admitted frame. Returns false if they contradict its header or themselves. */
    boolean check(Frame frame, ByteBuffer buffer, long bufferAddress, int frameAt) {
        int at = frameAt + Frame.HEADER_BYTES;
        int end = frameAt + frame.length;
        boolean ordered = false;
        for (int i = requestCount; i < requestCount + frame.count; i++) {
            if (end - at < RequestEntry.READ_HEADER_BYTES) {
                return false;
            }
            long head = RequestEntry.head(buffer, at);
            long hash = RequestEntry.hash(buffer, at);
            int opcode = RequestEntry.opcode(head);
            int keyLength = RequestEntry.keyLength(head);
            boolean keyed = Opcode.hasKey(opcode);
            if (keyed ? !isKeyOf(frame.partition, keyLength, hash) : keyLength != 0) {
                return false;
            }
            int bytes = Opcode.isWrite(opcode)
                    ? checkWrite(buffer, bufferAddress, at, end - at, head, hash)
                    : RequestEntry.READ_HEADER_BYTES + keyLength;
            if (bytes > end - at || RequestEntry.after(head) > Limits.SEQUENCE_WINDOW) {
                return false;
            }
            ordered |= Opcode.isWrite(opcode) || RequestEntry.after(head) != 0;
            offsets[i] = at;
            heads[i] = head;
            hashes[i] = hash;
            at += bytes;
        }
        needsSession[frameCount] = ordered;
        return frame.count > 0 && isPadding(buffer, at, end);
    }

    /** Whether the frame that was just checked needs a session. */
    boolean checkedNeedsSession() {
        return needsSession[frameCount];
    }

    /** Adds the frame that was just checked. */
    void add(Frame frame, Peer peer) {
        anyNeedsSession |= needsSession[frameCount];
        frames[frameCount].set(frame);
        peers[frameCount++] = peer;
        requestCount += frame.count;
    }

    void sample(HotKeys hotKeys, MemorySegment memory) {
        for (int left = HotKeys.samplesFor(requestCount); left > 0; left--) {
            int i = hotKeys.pick(requestCount);
            int keyLength = RequestEntry.keyLength(heads[i]);
            if (keyLength > 0 && RequestEntry.opcode(heads[i]) != Opcode.RECEIPT) {
                int keyAt = offsets[i] + RequestEntry.headerBytes(RequestEntry.opcode(heads[i]));
                hotKeys.sample(hashes[i], memory, keyAt, keyLength, requestCount);
            }
        }
    }

    boolean isFull() {
        return requestCount >= TARGET_REQUESTS || frameCount == MAX_FRAMES;
    }

    int partition() {
        return frames[0].partition;
    }

    void clear() {
        frameCount = 0;
        requestCount = 0;
        anyNeedsSession = false;
    }

    private boolean isKeyOf(int partition, int keyLength, long hash) {
        return keyLength >= 1 && keyLength <= Limits.MAX_KEY_BYTES && KeyHash.partition(hash, partitions) == partition;
    }

    /** Returns the size of a sound write, and more than is {@code available} for any other. */
    private int checkWrite(ByteBuffer buffer, long bufferAddress, int at, int available, long head, long hash) {
        if (available < RequestEntry.WRITE_HEADER_BYTES) {
            return Integer.MAX_VALUE;
        }
        int opcode = RequestEntry.opcode(head);
        int keyLength = RequestEntry.keyLength(head);
        int valueLength = RequestEntry.valueLength(buffer, at);
        int sequence = RequestEntry.sequence(buffer, at);
        long key = bufferAddress + at + RequestEntry.WRITE_HEADER_BYTES;
        boolean sound = valueLength >= 0
                && valueLength <= available - RequestEntry.WRITE_HEADER_BYTES - keyLength
                && sequence + Opcode.sequenceSpan(opcode) <= Limits.SEQUENCE_WINDOW
                && RequestEntry.after(head) <= sequence
                && RequestEntry.ttlMillis(buffer, at) <= Limits.MAX_TTL_MILLIS
                // An item under a wrong hash could never be found to be overwritten or deleted.
                && (keyLength == 0 || keyHash.ofMemory(key, keyLength) == hash);
        return sound ? RequestEntry.WRITE_HEADER_BYTES + keyLength + valueLength : Integer.MAX_VALUE;
    }

    private static boolean isPadding(ByteBuffer buffer, int from, int to) {
        long bits = 0;
        int at = from;
        for (; at + Long.BYTES <= to; at += Long.BYTES) {
            bits |= buffer.getLong(at);
        }
        for (; at < to; at++) {
            bits |= buffer.get(at);
        }
        return bits == 0;
    }
}
