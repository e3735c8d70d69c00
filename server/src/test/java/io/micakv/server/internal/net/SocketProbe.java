package io.micakv.server.internal.net;

import io.netty.channel.epoll.LinuxSocket;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Makes the kernel really refuse segmentation. */
public final class SocketProbe {
    private static final int SOL_SOCKET = 1;
    private static final int SO_NO_CHECK = 11;

    private SocketProbe() {}

    public static LinuxSocket nettySocket(UdpSocket socket) {
        return ((LinuxUdpSocket) socket).nettySocket();
    }

    /** A segmented send needs checksums, and fails with EINVAL without them. */
    public static void refuseSegmentation(LinuxSocket socket) {
        setNoCheck(socket, 1);
    }

    public static void allowSegmentation(LinuxSocket socket) {
        setNoCheck(socket, 0);
    }

    private static void setNoCheck(LinuxSocket socket, int value) {
        try {
            socket.setIntOpt(SOL_SOCKET, SO_NO_CHECK, value);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
