package io.micakv.server.internal.frame;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Refusal;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.worker.Worker;
import java.nio.ByteBuffer;

/**
 * Checks a frame's header before anything else is done with it, answers hellos, and writes refusals. A sender without
 * the right token gets a bare header at most, which is never more than it sent. Each worker has its own.
 */
public final class FrameValidator {
    /** What became of a header on TCP. */
    public enum StreamVerdict {
        /** A frame of requests that may go on. */
        ADMITTED,
        /** A hello that got the directory. */
        GREETED,
        /** A hello that got a cookie. Its sender has proved nothing yet. */
        CHALLENGED,
        /** The connection must end. */
        REFUSED
    }

    private final Settings settings;
    private final Boot boot;
    private final ServerClock clock;
    private final Counters<Counter> counters;
    private final Tokens tokens;
    private final byte[] directory;

    public FrameValidator(Settings settings, Boot boot, Worker worker, Directory directory) {
        this.settings = settings;
        this.boot = boot;
        clock = worker.clock;
        counters = worker.stats.counters;
        this.directory = directory.encode();
        tokens = new Tokens(boot, settings.secret());
    }

    /**
     * Reads the header of a datagram, and returns whether it is a frame of requests that may go on. Anything else has
     * been dealt with.
     */
    public boolean admitDatagram(Frame frame, ByteBuffer buffer, int at, int length, Peer peer, Replies replies) {
        if (!isFromClient(frame, buffer, at, length, peer, replies)) {
            return false;
        }
        if (frame.length != length || length > settings.maxDatagramBytes()) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        if (frame.kind != Frame.HELLO) {
            return admitRequests(frame, frame.token == tokens.tokenFor(peer), peer, replies);
        }
        answerHello(frame, frame.token == tokens.tokenFor(peer), peer, replies);
        return false;
    }

    /** The same for a header on TCP, where the connection has proved the address and only a secret needs a token. */
    public StreamVerdict admitStreamHeader(Frame frame, ByteBuffer buffer, int at, Peer peer, Replies replies) {
        if (!isFromClient(frame, buffer, at, Frame.HEADER_BYTES, peer, replies)) {
            return StreamVerdict.REFUSED;
        }
        boolean proven = !tokens.needSecret() || frame.token == tokens.tokenFor(peer);
        if (frame.kind == Frame.HELLO && frame.length == Frame.HEADER_BYTES) {
            answerHello(frame, proven, peer, replies);
            return proven ? StreamVerdict.GREETED : StreamVerdict.CHALLENGED;
        }
        if (frame.length < Frame.HEADER_BYTES
                || frame.length > Limits.MAX_STREAM_FRAME_BYTES
                || (frame.count != 1 && (frame.flags & Frame.PACKED) == 0)) {
            refuse(Refusal.MALFORMED, frame, peer, replies);
            return StreamVerdict.REFUSED;
        }
        return admitRequests(frame, proven, peer, replies) ? StreamVerdict.ADMITTED : StreamVerdict.REFUSED;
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
        replies.buffer.putLong(body + Refusal.NEW_SESSION_AT, boot.newSession());
        replies.buffer.putLong(body + Refusal.REMEMBERED_MICROS_AT, rememberedMicros);
    }

    private void answerHello(Frame frame, boolean proven, Peer peer, Replies replies) {
        if (!proven) {
            refuse(Refusal.BAD_TOKEN, frame, peer, replies);
            return;
        }
        // Sessions that nobody uses would space the others evenly, and so crowd them into few sets of the table.
        replies.begin(Frame.DIRECTORY, frame, peer).session = (frame.flags & Frame.PROBE) == 0 ? boot.newSession() : 0;
        int body = replies.packer.reserveBody(0, directory.length);
        replies.buffer.put(body, directory);
        Directory.setUptime(replies.buffer, body, clock.micros());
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
        if (frame.bootId != boot.id) {
            return refuse(Refusal.STALE_DIRECTORY, frame, peer, replies);
        }
        if (!proven) {
            return refuse(Refusal.BAD_TOKEN, frame, peer, replies);
        }
        if (frame.partition >= settings.partitions()
                || frame.floor < 0
                || frame.floor > Long.MAX_VALUE / 2
                || !boot.hasIssued(frame.session)) {
            return refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        return true;
    }
}
