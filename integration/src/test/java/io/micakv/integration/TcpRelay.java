package io.micakv.integration;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.locks.LockSupport;

/** Passes connections on to a port on loopback, until it is cut. */
final class TcpRelay implements AutoCloseable {
    volatile boolean cut;

    private final ServerSocket listener;

    TcpRelay(InetAddress address, int toPort) throws IOException {
        listener = new ServerSocket(0, 16, address);
        Thread.startVirtualThread(() -> {
            while (!listener.isClosed()) {
                try {
                    Socket from = listener.accept();
                    Socket to = new Socket(InetAddress.getLoopbackAddress(), toPort);
                    Thread.startVirtualThread(() -> pump(from, to));
                    Thread.startVirtualThread(() -> pump(to, from));
                } catch (IOException e) {
                    LockSupport.parkNanos(10_000_000);
                }
            }
        });
    }

    String address() {
        return listener.getInetAddress().getHostAddress() + ":" + listener.getLocalPort();
    }

    @Override
    public void close() throws IOException {
        listener.close();
    }

    private void pump(Socket from, Socket to) {
        byte[] bytes = new byte[65_536];
        try (from;
                to) {
            for (int count = from.getInputStream().read(bytes);
                    count > 0;
                    count = from.getInputStream().read(bytes)) {
                while (cut && !listener.isClosed()) {
                    LockSupport.parkNanos(10_000_000);
                }
                to.getOutputStream().write(bytes, 0, count);
            }
        } catch (IOException e) {
            LockSupport.parkNanos(1);
        }
    }
}
