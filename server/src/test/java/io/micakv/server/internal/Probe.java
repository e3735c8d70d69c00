package io.micakv.server.internal;

import com.sun.management.ThreadMXBean;
import io.micakv.server.internal.net.SocketProbe;
import io.micakv.server.internal.net.UdpSocket;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongUnaryOperator;
import java.util.stream.Stream;

/** Lets tests in other packages look inside a server. */
public final class Probe {
    public static final ThreadMXBean THREADS = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);

    private Probe() {}

    public static List<Integer> udpPorts(Node node) {
        return sockets(node).map(UdpSocket::port).distinct().toList();
    }

    public static void refuseSegmentation(Node node) {
        sockets(node).forEach(socket -> SocketProbe.refuseSegmentation(SocketProbe.nettySocket(socket)));
    }

    public static List<Long> hitsByWorker(Node node) {
        return Arrays.stream(node.shared.workers)
                .map(worker -> worker.counters.get(Counter.HITS))
                .toList();
    }

    public static List<Integer> cpusOfFirstWorker(Node node) {
        return CompletableFuture.supplyAsync(Host::allowedCpus, node.shared.workers[0].loop)
                .join();
    }

    public static void stopAdvisor(Node node) throws InterruptedException {
        node.advisorThread.interrupt();
        node.advisorThread.join();
    }

    public static List<String> warnings(Node node) {
        return List.copyOf(node.shared.warnings);
    }

    public static String indexAdvice(Node node) {
        return node.advisor.indexAdvice();
    }

    /** Over the threads of all workers and clients. */
    public static long sumOverThreads(LongUnaryOperator measure) {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().matches("mica-(worker.*|client)"))
                .mapToLong(thread -> measure.applyAsLong(thread.threadId()))
                .sum();
    }

    private static Stream<UdpSocket> sockets(Node node) {
        return Stream.of(node.sockets.base, node.sockets.ofPartitions, node.sockets.shared)
                .flatMap(List::stream);
    }
}
