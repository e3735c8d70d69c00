package io.micakv.server.internal.frame;

import io.micakv.common.internal.ItemLimits;
import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.stats.HotKeys;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Frames for one partition that have been checked whole and wait to run, still in the buffer that they arrived in. A
 * frame with one bad entry is not added, so none of it takes effect. Each worker has its own.
 */
final class RequestBatch {
    /** Enough to keep staging and offload efficient, and few enough that the client has work while the next runs. */
    static final int TARGET_REQUESTS = 768;

    private static final int MAX_FRAMES = 64;

    final Frame[] frames = new Frame[MAX_FRAMES];
    final Peer[] peers = new Peer[MAX_FRAMES];
    /** Whether a frame has a write, a read that must follow one, or a scan, which only a writer may make. */
    final boolean[] needsSession = new boolean[MAX_FRAMES];

    final long[] heads = new long[TARGET_REQUESTS + Frame.MAX_ENTRIES];
    final KeyBatch keys = new KeyBatch(heads.length);
    final long[] hashes = keys.hashes;
    final long[] hints = keys.hints;
    /** The requests that are not plain gets, in order. The entry after them is beyond every added frame. */
    final int[] breaks = new int[heads.length + 1];

    int frameCount;
    int requestCount;
    boolean anyNeedsSession;

    private int breakCount;
    private int checkedBreakCount;
    private final KeyHash keyHash;
    private final int partitions;

    RequestBatch(KeyHash keyHash, int partitions) {
        this.keyHash = keyHash;
        this.partitions = partitions;
        Arrays.setAll(frames, _ -> new Frame());
    }

    /** Checks the entries of an admitted frame. Returns false if they contradict its header or themselves. */
    boolean check(Frame frame, ByteBuffer buffer, long bufferAddress, int frameAt) {
        int end = frameAt + frame.length;
        int paddingAt = list(frame, buffer, frameAt + Frame.HEADER_BYTES, end);
        if (frame.count == 0 || paddingAt > end || !isPadding(buffer, paddingAt, end)) {
            return false;
        }
        boolean ordered = false;
        for (int b = breakCount; b < checkedBreakCount; b++) {
            int i = breaks[b];
            int opcode = RequestEntry.opcode(heads[i]);
            int keyLength = RequestEntry.keyLength(heads[i]);
            if (!(Opcode.hasKey(opcode) ? isKeyOf(frame.partition, keyLength, hashes[i]) : keyLength == 0)
                    || RequestEntry.after(heads[i]) > Limits.SEQUENCE_WINDOW
                    || (Opcode.isWrite(opcode) && !isSoundWrite(i, buffer, bufferAddress))) {
                return false;
            }
            ordered |= Opcode.isWrite(opcode) || opcode == Opcode.KEYS || RequestEntry.after(heads[i]) != 0;
        }
        needsSession[frameCount] = ordered;
        return true;
    }

    /** Where a write's entry starts. */
    int writeAt(int index) {
        return (int) KeyBatch.offsetOf(keys.keys[index]) - RequestEntry.WRITE_HEADER_BYTES;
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
        breakCount = checkedBreakCount;
        breaks[breakCount] = Integer.MAX_VALUE;
    }

    void sample(HotKeys hotKeys, MemorySegment memory) {
        for (int left = HotKeys.samplesFor(requestCount); left > 0; left--) {
            int i = hotKeys.pick(requestCount);
            int keyLength = RequestEntry.keyLength(heads[i]);
            int opcode = RequestEntry.opcode(heads[i]);
            if (keyLength > 0 && opcode != Opcode.RECEIPT && opcode != Opcode.KEYS) {
                int keyAt = (int) KeyBatch.offsetOf(keys.keys[i]);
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
        breakCount = 0;
        anyNeedsSession = false;
    }

    private boolean isKeyOf(int partition, int keyLength, long hash) {
        return keyLength >= 1
                && keyLength <= ItemLimits.MAX_KEY_BYTES
                && Partitioning.partitionOf(hash, partitions) == partition;
    }

    /**
     * Fills the arrays, and returns where the entries end, which is beyond {@code end} if they do not fit. Only plain
     * gets have then been checked. The loop makes no call, so that the compiler moves the buffer's checks out of it.
     */
    private int list(Frame frame, ByteBuffer buffer, int from, int end) {
        int at = from;
        int others = breakCount;
        for (int i = requestCount, stop = i + frame.count; i < stop; i++) {
            if (end - at < RequestEntry.READ_HEADER_BYTES) {
                return Integer.MAX_VALUE;
            }
            long head = RequestEntry.head(buffer, at);
            long hash = RequestEntry.hash(buffer, at);
            int keyLength = RequestEntry.keyLength(head);
            int keyAt = at + RequestEntry.READ_HEADER_BYTES;
            int valueLength = 0;
            if (!RequestEntry.isPlainGet(head) || !isKeyOf(frame.partition, keyLength, hash)) {
                breaks[others++] = i;
                if (Opcode.isWrite(RequestEntry.opcode(head))) {
                    keyAt = at + RequestEntry.WRITE_HEADER_BYTES;
                    valueLength = keyAt <= end ? RequestEntry.valueLength(buffer, at) : -1;
                    if (valueLength < 0 || valueLength > end - keyAt) {
                        return Integer.MAX_VALUE;
                    }
                }
            }
            heads[i] = head;
            hashes[i] = hash;
            keys.keys[i] = KeyBatch.view(keyAt, keyLength);
            at = keyAt + keyLength + valueLength;
        }
        checkedBreakCount = others;
        return at;
    }

    private boolean isSoundWrite(int index, ByteBuffer buffer, long bufferAddress) {
        int at = writeAt(index);
        long head = heads[index];
        int keyLength = RequestEntry.keyLength(head);
        int sequence = RequestEntry.sequence(buffer, at);
        long key = bufferAddress + at + RequestEntry.WRITE_HEADER_BYTES;
        return sequence + Opcode.sequenceSpan(RequestEntry.opcode(head)) <= Limits.SEQUENCE_WINDOW
                && RequestEntry.after(head) <= sequence
                && RequestEntry.ttlMillis(buffer, at) <= Limits.MAX_TTL_MILLIS
                // An item under a wrong hash could never be found to be overwritten or deleted.
                && (keyLength == 0 || keyHash.ofMemory(key, keyLength) == hashes[index]);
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
