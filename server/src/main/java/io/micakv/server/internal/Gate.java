package io.micakv.server.internal;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Refusal;
import io.micakv.server.internal.net.Peer;
import java.nio.ByteBuffer;

/**
 * Checks a frame's header before anything else is done with it, answers hellos, and writes refusals. A sender without
 * the right token gets a bare header at most, which is never more than it sent.
 */
final class Gate {
    private final Shared shared;
    private final Counters<Counter> counters;
    private final Tokens tokens;
    private final byte[] directory;

    Gate(Shared shared, Counters<Counter> counters, Directory directory) {
        this.shared = shared;
        this.counters = counters;
        this.directory = directory.encode();
        tokens = new Tokens(shared);
    }

    /**
     * Reads the header of a datagram, and returns whether it is a frame of requests that may go on. Anything else has
     * been dealt with.
     */
    boolean admitDatagram(Frame frame, ByteBuffer buffer, int at, int length, Peer peer, Replies replies) {
        if (!isFromClient(frame, buffer, at, length, peer, replies)) {
            return false;
        }
        if (frame.length != length || length > shared.settings.maxDatagramBytes()) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        if (frame.kind != Frame.HELLO) {
            return admitRequests(frame, frame.token == tokens.tokenFor(peer), peer, replies);
        }
        if (frame.token != tokens.tokenFor(peer)) {
            return refuse(Refusal.BAD_TOKEN, frame, peer, replies);
        }
        replies.begin(Frame.DIRECTORY, frame, peer).session = shared.newSession();
        int body = replies.packer.reserveBody(0, directory.length);
        replies.buffer.put(body, directory);
        Directory.setUptime(replies.buffer, body, shared.uptimeMicros());
        return false;
    }

    /** The same for a header on TCP, where the connection has proved the address and only a secret needs a token. */
    boolean admitStreamHeader(Frame frame, ByteBuffer header, Peer peer, Replies replies) {
        if (!isFromClient(frame, header, 0, Frame.HEADER_BYTES, peer, replies)) {
            return false;
        }
        if (frame.length < Frame.HEADER_BYTES || frame.length > Limits.MAX_STREAM_FRAME_BYTES || frame.count != 1) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        return admitRequests(frame, !tokens.needSecret() || frame.token == tokens.tokenFor(peer), peer, replies);
    }

    /** Always returns false, for the caller to pass on. */
    boolean refuse(int reason, Frame frame, Peer peer, Replies replies) {
        counters.increment(
                switch (reason) {
                    case Refusal.BAD_VERSION, Refusal.MALFORMED -> Counter.BAD_FRAMES;
                    case Refusal.BAD_TOKEN -> Counter.UNPROVEN_FRAMES;
                    default -> Counter.STALE_FRAMES;
                });
        Frame header = replies.begin(Frame.REFUSAL, frame, peer);
        if (reason == Refusal.BAD_TOKEN) {
            header.token = tokens.cookieFor(peer);
            header.flags = tokens.needSecret() ? Frame.SECRET_REQUIRED : 0;
        }
        replies.packer.reserveBody(reason, 0);
        return false;
    }

    void refuseSession(Frame frame, Peer peer, Replies replies, long rememberedMicros) {
        counters.increment(Counter.STALE_FRAMES);
        replies.begin(Frame.REFUSAL, frame, peer);
        int body = replies.packer.reserveBody(Refusal.SESSION_EXPIRED, Refusal.SESSION_EXPIRED_BYTES);
        replies.buffer.putLong(body + Refusal.NEW_SESSION_AT, shared.newSession());
        replies.buffer.putLong(body + Refusal.REMEMBERED_MICROS_AT, rememberedMicros);
    }

    private boolean isFromClient(Frame frame, ByteBuffer buffer, int at, int length, Peer peer, Replies replies) {
        if (!frame.read(buffer, at, length) || (frame.kind & Frame.FROM_SERVER) != 0) {
            counters.increment(Counter.BAD_FRAMES);
            return false;
        }
        return frame.version == Frame.VERSION || refuse(Refusal.BAD_VERSION, frame, peer, replies);
    }

    private boolean admitRequests(Frame frame, boolean proven, Peer peer, Replies replies) {
        if (frame.kind != Frame.REQUESTS) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        if (frame.bootId != shared.bootId) {
            return refuse(Refusal.STALE_DIRECTORY, frame, peer, replies);
        }
        if (!proven) {
            return refuse(Refusal.BAD_TOKEN, frame, peer, replies);
        }
        if (frame.partition >= shared.partitions.length
                || frame.floor < 0
                || frame.floor > Long.MAX_VALUE / 2
                || !shared.hasIssued(frame.session)) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        return true;
    }
}
