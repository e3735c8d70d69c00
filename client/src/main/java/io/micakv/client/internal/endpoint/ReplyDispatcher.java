package io.micakv.client.internal.endpoint;

import io.micakv.client.internal.flow.PartitionWindow;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Checks each frame that comes on a connection's links, and passes it to its window. It belongs to the I/O thread. Only
 * frames with the connection's boot id and the window's session reach a window.
 */
public final class ReplyDispatcher implements UdpLink.Listener, TcpLink.Receiver {
    /** Hears what concerns the whole connection. */
    interface Listener {
        /** Another boot or version of a server has answered a request. */
        void onOtherServer();

        /** Any refusal but that of a session. */
        void onRefusal(int reason);

        void onLinkFailure(boolean overTcp);
    }

    private final HelloSender hellos;
    private final Listener listener;
    private final Frame frame = new Frame();
    private @Nullable Connection connection;
    private boolean hasHadReplies;

    ReplyDispatcher(HelloSender hellos, Listener listener) {
        this.hellos = hellos;
        this.listener = listener;
    }

    void deliverTo(@Nullable Connection to) {
        connection = to;
    }

    boolean hasHadReplies() {
        return hasHadReplies;
    }

    @Override
    public void onFrames(UdpLink link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            if (connection != null) {
                dispatch(connection, buffer, at + Frame.HEADER_BYTES, at + frame.length);
            }
        }
    }

    /** Netty calls this while the loop polls, so the time of the last turn may be long past. */
    @Override
    public void onFrame(ByteBuffer buffer, int at, int length) {
        hellos.clock.update();
        if (connection == null || !frame.read(buffer, at, length)) {
            return;
        }
        if (frame.kind == Frame.REFUSAL
                && frame.count == Refusal.BAD_TOKEN
                && frame.bootId == connection.links.bootId) {
            connection.links.setStreamToken(hellos.tokenFor(frame));
        }
        dispatch(connection, buffer, at + Frame.HEADER_BYTES, at + length);
    }

    @Override
    public void onFailure(UdpLink link, IOException cause) {
        listener.onLinkFailure(false);
    }

    @Override
    public void onBroken() {
        listener.onLinkFailure(true);
    }

    private void dispatch(Connection to, ByteBuffer buffer, int body, int end) {
        PartitionWindow window = to.window(frame.partition);
        if (frame.version != Frame.VERSION || frame.bootId != to.links.bootId) {
            listener.onOtherServer();
        } else if (window != null && frame.kind == Frame.REPLIES && frame.session == window.session()) {
            hasHadReplies = true;
            window.onReplies(buffer, body, end, frame.count, hellos.clock.nowNanos());
        } else if (window != null && frame.kind == Frame.REFUSAL) {
            if (frame.count != Refusal.SESSION_EXPIRED) {
                listener.onRefusal(frame.count);
            } else if (end - body >= Refusal.SESSION_EXPIRED_BYTES) {
                long safeNanos = hellos.clock.exactNanos() - buffer.getLong(body + Refusal.REMEMBERED_MICROS_AT) * 1000;
                window.onSessionExpired(frame.session, buffer.getLong(body + Refusal.NEW_SESSION_AT), safeNanos);
            }
        }
    }
}
