package io.micakv.server.internal;

import com.sun.management.ThreadMXBean;
import io.micakv.journal.internal.Journal;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.host.Host;
import io.micakv.server.internal.net.SocketProbe;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Lets tests in other packages look inside a server. */
public final class Probe {
    public static final ThreadMXBean THREADS = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);

    private static final String THREAD_NAMES = "mica-(worker.*|client)";

    private Probe() {}

    public static List<Integer> udpPorts(Server node) {
        return sockets(node).map(UdpSocket::port).distinct().toList();
    }

    public static void refuseSegmentation(Server node) {
        sockets(node).forEach(socket -> SocketProbe.refuseSegmentation(SocketProbe.nettySocket(socket)));
    }

    public static List<Long> hitsByWorker(Server node) {
        return node.workerStats().stream()
                .map(worker -> worker.counters.get(Counter.HITS))
                .toList();
    }

    public static List<Integer> cpusOfFirstWorker(Server node) {
        return CompletableFuture.supplyAsync(Host::allowedCpus, node.workers().get(0).loop)
                .join();
    }

    public static byte[] runForwarded(Server node, byte[] commands) throws IOException {
        return node.adapter.runForwarded(commands);
    }

    public static Journal journal(Server node) {
        return node.journal;
    }

    /** Whether some partition's writes must wait for the disk. */
    public static boolean isJournalBackedUp(Server node) {
        return IntStream.range(0, node.stats().get("partitions").intValue())
                .mapToObj(index -> node.workers().call(index, (partition, _) -> partition.journalHasRoom() ? 0 : 1))
                .anyMatch(full -> full.join() == 1);
    }

    /** Returns once each worker has finished the turn that it is in, and so has sent all that it would. */
    public static void awaitNextTurn(Server node) {
        // The first may run within that turn.
        node.workers().ping().join();
        node.workers().ping().join();
    }

    public static int listen(Server node, Codec<?> codec) throws IOException {
        return node.listen(0, codec);
    }

    /** Over the threads of all workers and clients. */
    public static long sumOverThreads(LongUnaryOperator measure) {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().matches(THREAD_NAMES))
                .mapToLong(thread -> measure.applyAsLong(thread.threadId()))
                .sum();
    }

    /** Whether the kernel has the threads of all workers and clients asleep, and not running or waiting for a CPU. */
    public static boolean areThreadsBlocked() {
        try (Stream<Path> tasks = Files.list(Path.of("/proc/self/task"))) {
            List<String> states = tasks.map(Probe::statOf)
                    .filter(stat -> stat.matches("(?s)\\d+ \\(" + THREAD_NAMES + "\\) .*"))
                    .toList();
            return !states.isEmpty() && states.stream().allMatch(stat -> stat.contains(") S "));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String statOf(Path task) {
        try {
            return Files.readString(task.resolve("stat"));
        } catch (IOException ended) {
            return "";
        }
    }

    private static Stream<UdpSocket> sockets(Server node) {
        return Stream.of(node.sockets.base, node.sockets.ofPartitions, node.sockets.shared)
                .flatMap(List::stream);
    }
}
