package io.micakv.client.internal.endpoint;

import io.micakv.client.Transport;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.flow.PartitionWindow;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Opcode;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The windows for one boot of one server, one for each partition that has been used. It belongs to the I/O thread. A
 * restarted server gets a new connection, so sessions and sequence numbers never cross from one boot to the next.
 */
final class Connection {
    final ServerLinks links;

    private final long firstSession;
    private final Completions completions;
    private final PartitionWindow.Listener listener;

    /** Made on first use. */
    private final @Nullable PartitionWindow[] windows;

    private final List<PartitionWindow> usedWindows = new ArrayList<>();

    Connection(ServerLinks links, long firstSession, Completions completions, PartitionWindow.Listener listener) {
        this.links = links;
        this.firstSession = firstSession;
        this.completions = completions;
        this.listener = listener;
        windows = new PartitionWindow[links.directory.partitions().size()];
    }

    /** Queues a call for its partition. */
    void add(Call call, long nowNanos) {
        call.tries = 0;
        call.stream = null;
        // A page of keys seldom fits a datagram, and a stream also reaches the partition's owner.
        call.needsStream = call.opcode == Opcode.KEYS;
        call.moved = false;
        call.early = false;
        int partition = partitionOf(call);
        PartitionWindow window = windows[partition];
        if (window == null) {
            window = new PartitionWindow(links, partition, firstSession, completions, listener, nowNanos);
            windows[partition] = window;
            usedWindows.add(window);
            // Windows that share a port follow each other, and so share their sends.
            usedWindows.sort(Comparator.comparingInt(PartitionWindow::port));
        }
        window.add(call);
    }

    @Nullable
    PartitionWindow window(int partition) {
        return partition < windows.length ? windows[partition] : null;
    }

    void flush(long nowNanos) {
        for (int i = 0; i < usedWindows.size(); i++) {
            usedWindows.get(i).flush(nowNanos);
        }
    }

    /** Returns whether the server seems to be gone. */
    boolean tick(long nowNanos) {
        boolean suspect = false;
        for (int i = 0; i < usedWindows.size(); i++) {
            suspect |= usedWindows.get(i).tick(nowNanos);
        }
        return suspect;
    }

    void forEachCall(Consumer<Call> action) {
        usedWindows.forEach(window -> window.forEachCall(action));
    }

    boolean isIdle() {
        for (int i = 0; i < usedWindows.size(); i++) {
            if (!usedWindows.get(i).isIdle()) {
                return false;
            }
        }
        return true;
    }

    void moveIf(Predicate<Call> matches, CallQueue to) {
        usedWindows.forEach(window -> window.moveIf(matches, to));
    }

    /** When a reply last came, but no earlier than {@code sinceNanos}. */
    long lastReplyNanos(long sinceNanos) {
        long last = sinceNanos;
        for (int i = 0; i < usedWindows.size(); i++) {
            last += Math.max(0, usedWindows.get(i).lastReplyNanos() - last);
        }
        return last;
    }

    /** The UDP ports after the base port, for a message. */
    String describePorts() {
        IntSummaryStatistics ports = Stream.concat(
                        links.directory.partitions().stream(), links.directory.sharedPorts().stream())
                .mapToInt(Directory.Port::number)
                .summaryStatistics();
        return ports.getCount() == 1 ? "port " + ports.getMin() : "ports " + ports.getMin() + "-" + ports.getMax();
    }

    /** Follows the same boot to another address. The sessions stay. */
    void moveTo(InetSocketAddress address, long nowNanos) {
        links.moveTo(address);
        usedWindows.forEach(window -> window.onRerouted(nowNanos));
    }

    void use(Transport transport, long nowNanos) {
        if (transport != links.transport()) {
            links.setTransport(transport);
            usedWindows.forEach(window -> window.onRerouted(nowNanos));
        }
    }

    /** Closes the sockets, and returns the unfinished calls with each key's in order. */
    CallQueue close() {
        CallQueue calls = new CallQueue();
        usedWindows.forEach(window -> window.drainTo(calls));
        links.close();
        return calls;
    }

    private int partitionOf(Call call) {
        if (windows.length == 1) {
            // The CPU can then queue the call while it is still hashing the key.
            return 0;
        }
        return call.keyLength > 0
                ? Partitioning.partitionOf(call.hash, windows.length)
                : (int) call.operand % windows.length;
    }
}
