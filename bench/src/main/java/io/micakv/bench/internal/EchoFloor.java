package io.micakv.bench.internal;

import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.loadgen.internal.Tally;
import io.micakv.server.internal.host.Host;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.net.UdpSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;

/**
 * What the kernel's UDP path allows without offload: an echo that does no work, through the server's own burst calls,
 * with 128 datagrams of 40 bytes in flight. The echo runs on CPU 0, and the sender on the calling thread.
 */
final class EchoFloor {
    private static final int WINDOW = 128;
    private static final int BYTES = 40;

    private EchoFloor() {}

    static Tally measure(Duration duration) throws IOException, InterruptedException {
        return Tally.of(count(duration), duration);
    }

    private static long count(Duration duration) throws IOException, InterruptedException {
        InetSocketAddress anyPort = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
        Transport transport = Transport.best();
        try (UdpSocket server = transport.bind(anyPort, false);
                UdpSocket client = transport.bind(anyPort, false);
                NativeMemory serverMemory = new NativeMemory(Burst.RECEIVE_BYTES);
                NativeMemory clientMemory = new NativeMemory(Burst.RECEIVE_BYTES)) {
            // Pinning loads a native library, and the first datagrams run in the interpreter.
            Host.allowedCpus();
            long startNanos = System.nanoTime() + Rounds.warmUpFor(duration).toNanos();
            long endNanos = startNanos + duration.toNanos();
            Thread echo = Thread.ofPlatform().start(() -> echo(server, new Burst(serverMemory.segment()), endNanos));
            Burst received = new Burst(clientMemory.segment());
            Burst requests = new Burst(clientMemory.segment());
            requests.count = Burst.MAX_MESSAGES;
            Arrays.fill(requests.lengths, BYTES);
            Arrays.fill(requests.strides, BYTES);
            Arrays.stream(requests.peers)
                    .forEach(peer -> peer.set(new InetSocketAddress(anyPort.getAddress(), server.port())));
            long sent = 0;
            long answered = 0;
            long counted = 0;
            while (System.nanoTime() - endNanos < 0) {
                if (sent - answered + requests.count <= WINDOW) {
                    sent += requests.count - client.send(requests);
                }
                client.receive(received);
                answered += received.count;
                counted += System.nanoTime() - startNanos < 0 ? 0 : received.count;
            }
            echo.join();
            return counted;
        }
    }

    private static void echo(UdpSocket socket, Burst burst, long endNanos) {
        Host.pinTo(0);
        while (System.nanoTime() - endNanos < 0) {
            socket.receive(burst);
            socket.send(burst);
        }
    }
}
