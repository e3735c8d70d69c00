package io.micakv.server.internal.frame;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.net.Peer;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Where the answers to frames go: a UDP socket or a TCP connection. Each belongs to one worker. */
public abstract class Replies implements FramePacker.Sink {
    static final ValueLayout.OfLong WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    public final ByteBuffer buffer;
    public final MemorySegment memory;
    public final FramePacker packer;
    /** The receiver of the open GSO batch. */
    public final Peer peer = new Peer();

    /** What the open GSO batch waits for. */
    public final CommitBarrier barrier = new CommitBarrier();

    /** Whether the receiver has so much unread that further reads must be asked again. */
    protected boolean congested;

    final long bootId;
    private int requestFlags;

    @SuppressWarnings("this-escape") // The packer only keeps the reference.
    protected Replies(MemorySegment memory, long bootId) {
        this.memory = memory;
        this.bootId = bootId;
        buffer = memory.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
        packer = new FramePacker(buffer, this);
    }

    /**
     * Addresses the coming entries. Replies to one client's consecutive frames share datagrams, or at least a GSO
     * batch.
     */
    final void beginReplies(Frame request, Peer to) {
        Frame header = packer.header();
        if (header.kind != Frame.REPLIES
                || header.session != request.session
                || requestFlags != request.flags
                || !peer.isSameAs(to)) {
            begin(Frame.REPLIES, request, to);
        } else if (header.partition != request.partition || (request.flags & Frame.NO_MERGE) != 0) {
            packer.endFrame();
            header.partition = request.partition;
        }
    }

    /** Where those replies to a frame go that have to wait for a commit. */
    protected Replies forWaiting(Frame request) {
        return this;
    }

    /** Starts a frame of its own, and returns its header for the caller to complete. */
    final Frame begin(int kind, Frame request, Peer to) {
        endGsoBatch();
        peer.set(to);
        requestFlags = request.flags;
        configurePacker(request.flags);
        Frame header = packer.header();
        header.kind = kind;
        header.flags = 0;
        header.partition = request.partition;
        header.bootId = bootId;
        header.token = 0;
        header.session = request.session;
        header.floor = kind == Frame.REPLIES ? 0 : request.floor;
        return header;
    }

    final boolean fits(int payloadBytes) {
        return ReplyEntry.HEADER_BYTES + payloadBytes <= packer.maxEntryBytes() && !congested;
    }

    /** The status of a read whose value does not fit. */
    final int statusIfTooLarge() {
        return congested ? ReplyEntry.EARLY : ReplyEntry.USE_TCP;
    }

    /** Adds a reply, and returns where its payload goes. */
    final int entry(int id, int status, int payloadBytes) {
        return entry(id, status, payloadBytes, false);
    }

    final int entry(int id, int status, int payloadBytes, boolean hot) {
        int at = packer.reserve(ReplyEntry.HEADER_BYTES + payloadBytes);
        memory.set(WORD, at, ReplyEntry.headOf(id, status, payloadBytes, hot));
        return at + ReplyEntry.HEADER_BYTES;
    }

    /** Adds a success with this payload, or says how to ask again if it does not fit. */
    final void copyEntry(int id, MemorySegment payload, int bytes) {
        if (fits(bytes)) {
            MemorySegment.copy(payload, 0, memory, entry(id, ReplyEntry.OK, bytes), bytes);
        } else {
            entry(id, statusIfTooLarge(), 0);
        }
    }

    /** Puts a value in its reply. It stays where it is until {@link #releaseValues}, so the copy may be saved. */
    protected void putLargeValue(MemorySegment from, long offset, int length, int at) {
        MemorySegment.copy(from, offset, memory, at, length);
    }

    /** The table is about to change. */
    protected void releaseValues() {}

    public final void endGsoBatch() {
        packer.endGsoBatch();
        barrier.clear();
    }

    /** Sends all that is waiting. */
    public abstract void flush();

    protected abstract void configurePacker(int flags);
}
