package io.micakv.protocol.internal.channel;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.unix.Socket;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Writes to a channel from a buffer that is reused at once. On the channel's event loop. */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes the channel.
public final class DirectWrites {
    private DirectWrites() {}

    /** Sends a range of a direct buffer. Only what the kernel does not take at once is copied. */
    public static void send(Channel channel, ByteBuffer buffer, int from, int to) {
        int sentUpTo = from + sendNow(channel, buffer, from, to);
        if (sentUpTo < to) {
            queue(channel, buffer, sentUpTo, to);
            channel.flush();
        }
    }

    /** Copies a range into the channel, where it waits for a flush. */
    public static void queue(Channel channel, ByteBuffer buffer, int from, int to) {
        ByteBuf copy = channel.alloc().directBuffer(to - from);
        copy.writeBytes(buffer.limit(to).position(from));
        buffer.clear();
        channel.write(copy, channel.voidPromise());
    }

    /** What has been written to a channel, and not yet taken by the kernel. */
    public static long backlogBytes(Channel channel) {
        ChannelOutboundBuffer backlog = channel.unsafe().outboundBuffer();
        return backlog == null ? Long.MAX_VALUE : backlog.totalPendingWriteBytes();
    }

    /** Returns how much the kernel takes at once of what an array of {@code iovec} points to, which may be nothing. */
    public static int gatherNow(Channel channel, long piecesAddress, int pieces) {
        Socket socket = socketIfFree(channel);
        try {
            return socket == null ? 0 : (int) socket.writevAddresses(piecesAddress, pieces);
        } catch (IOException e) {
            return 0;
        }
    }

    private static int sendNow(Channel channel, ByteBuffer buffer, int from, int to) {
        Socket socket = socketIfFree(channel);
        try {
            return socket == null || from == to ? 0 : socket.send(buffer, from, to);
        } catch (IOException e) {
            // The channel's own write meets the same error, and closes it.
            return 0;
        }
    }

    /** Null unless a write past the channel keeps the order of the bytes. */
    private static @Nullable Socket socketIfFree(Channel channel) {
        return channel instanceof UnixChannel unix
                        && unix.fd() instanceof Socket socket
                        && channel.isActive()
                        && backlogBytes(channel) == 0
                ? socket
                : null;
    }
}
