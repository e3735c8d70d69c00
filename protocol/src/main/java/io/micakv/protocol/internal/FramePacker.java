package io.micakv.protocol.internal;

import java.nio.ByteBuffer;

/**
 * Packs entries into frames, and frames into GSO batches: runs of frames that one send with {@code UDP_SEGMENT} can
 * carry. It is for one thread, and allocates nothing.
 *
 * <p>The kernel cuts a batch at equal distances, so the first frame sets the stride, and each later one but the last is
 * padded to it with zeros. A batch ends early where padding would waste much.
 */
public final class FramePacker {
    /** The most that a GSO batch takes of the buffer. A UDP payload ends a little short of 64 KiB. */
    public static final int MAX_GSO_BYTES = 65_000;

    /** The kernel's limit before Linux 6.9. */
    private static final int MAX_GSO_FRAMES = 64;

    private static final int MAX_PADDING_BYTES = 256;

    /** A frame may have more padding than that if the batch has this many bytes for each of its padding. */
    private static final int BYTES_PER_PADDED_BYTE = 3;

    /** Takes finished GSO batches. */
    public interface Sink {
        /**
         * Takes {@code length} bytes of frames that start {@code stride} bytes apart, and returns where in the buffer
         * the next batch may start.
         */
        int accept(int offset, int length, int stride);
    }

    private final Frame header = new Frame();
    private final ByteBuffer buffer;
    private final Sink sink;
    private int maxFrameBytes;
    private int targetFrameBytes;
    private int maxEntries = Frame.MAX_ENTRIES;
    private boolean segmented;
    private boolean prefersFullStride;

    private int batchStart;
    private int stride;
    private int closedFrames;
    private int paddingBytes;
    private int frameStart;
    /** Where the open frame must end; 0 while none is open. */
    private int frameLimit;

    private int entries;
    private int position;

    public FramePacker(ByteBuffer buffer, Sink sink) {
        this.buffer = buffer;
        this.sink = sink;
    }

    /** The header that each frame gets when it ends. The packer fills in length and count. */
    public Frame header() {
        return header;
    }

    /** Sets the shape of the coming batches. No batch may be open. */
    public void configure(int maxFrameBytes, int maxEntries, boolean segmented) {
        this.maxFrameBytes = maxFrameBytes;
        targetFrameBytes = maxFrameBytes;
        this.maxEntries = maxEntries;
        this.segmented = segmented;
    }

    /** For a stream: each frame goes to the sink by itself, and is longer than the target only for one large entry. */
    public void configureStream(int targetFrameBytes, int maxEntries) {
        configure(Limits.MAX_STREAM_FRAME_BYTES, maxEntries, false);
        this.targetFrameBytes = targetFrameBytes;
    }

    /** Pads a batch's nearly full first frame too, for a sender that pays a system call for each change of stride. */
    public void preferFullStride() {
        prefersFullStride = true;
    }

    public int maxEntryBytes() {
        return maxFrameBytes - Frame.HEADER_BYTES;
    }

    /** Returns where the caller writes an entry of at most {@link #maxEntryBytes()}. */
    public int reserve(int bytes) {
        makeRoom(bytes);
        int at = position;
        advance(1, at + bytes);
        return at;
    }

    /** Opens another frame, unless the open one has room for such an entry. */
    public void makeRoom(int bytes) {
        if (position + bytes > frameLimit || entries == maxEntries) {
            openFrame(bytes);
        }
    }

    /** Where the next entry goes, if it fits the open frame. */
    public int position() {
        return position;
    }

    /** Where the open frame must end, or 0 if none is open. */
    public int limit() {
        return frameLimit;
    }

    public int entriesLeft() {
        return maxEntries - entries;
    }

    /** Takes entries that the caller has written from {@link #position()} on, within the two bounds above. */
    public void advance(int count, int end) {
        entries += count;
        position = end;
    }

    /** As {@link #reserve}, for a frame with a body in place of entries. The batch must end before and after. */
    public int reserveBody(int count, int bytes) {
        openFrame(bytes);
        int at = position;
        position = at + bytes;
        entries = count;
        return at;
    }

    public void endFrame() {
        if (frameLimit == 0) {
            return;
        }
        header.length = position - frameStart;
        header.count = entries;
        header.write(buffer, frameStart);
        if (closedFrames++ == 0) {
            stride = header.length;
        }
        frameLimit = 0;
    }

    /** Hands all that is packed to the sink. */
    public void endGsoBatch() {
        endFrame();
        if (closedFrames > 0) {
            closedFrames = 0;
            paddingBytes = 0;
            restartAt(sink.accept(batchStart, position - batchStart, stride));
        }
    }

    /** Moves the start of the next batch. No batch may be open. */
    public void restartAt(int offset) {
        batchStart = offset;
        position = offset;
    }

    private void openFrame(int entryBytes) {
        endFrame();
        if (closedFrames == 1 && prefersFullStride && maxFrameBytes - stride <= MAX_PADDING_BYTES) {
            stride = maxFrameBytes;
        }
        if (closedFrames > 0 && batchHasRoom(entryBytes)) {
            padLastFrame();
        } else {
            endGsoBatch();
        }
        frameStart = position;
        frameLimit =
                frameStart + (closedFrames == 0 ? Math.max(targetFrameBytes, Frame.HEADER_BYTES + entryBytes) : stride);
        position += Frame.HEADER_BYTES;
        entries = 0;
    }

    private boolean batchHasRoom(int entryBytes) {
        return segmented
                && Frame.HEADER_BYTES + entryBytes <= stride
                && isWorthPadding(frameStart + stride - position)
                && closedFrames < MAX_GSO_FRAMES
                && (closedFrames + 1) * stride <= MAX_GSO_BYTES;
    }

    private boolean isWorthPadding(int bytes) {
        return bytes <= MAX_PADDING_BYTES || (paddingBytes + bytes) * BYTES_PER_PADDED_BYTE <= position - batchStart;
    }

    /** Zeros, because the buffer still holds what was sent to other peers. */
    private void padLastFrame() {
        int end = frameStart + stride;
        paddingBytes += end - position;
        int at = position;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            buffer.putLong(at, 0);
        }
        for (; at < end; at++) {
            buffer.put(at, (byte) 0);
        }
        Frame.setLength(buffer, frameStart, stride);
        position = end;
    }
}
