package io.micakv.client.internal.endpoint;

import io.micakv.client.Transport;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.protocol.internal.Directory;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one connection on the fastest transport that works, for {@link Transport#AUTO}. It probes at the start, when
 * requests go unanswered, and from time to time while the transport is not the fastest. It belongs to the I/O thread.
 *
 * <p>Requests never wait for it: they start on the way that the handshake took, and move only to ports that have
 * answered. Sessions and sequence numbers are the same on every transport, so a change needs no care for writes.
 */
final class TransportSelector implements TransportProbe.Listener {
    private static final long MIN_PROBE_GAP_NANOS = 100_000_000;
    private static final long FIRST_RETRY_NANOS = 1_000_000_000;
    private static final long MAX_RETRY_NANOS = 16_000_000_000L;

    private final Connection connection;
    private final ServerLinks links;
    private final HelloSender sender;
    private final Runnable onChosen;

    /** Those of {@link Transport#PARTITION_PORTS}, or none if a mapping is known to mix them up. */
    private List<Integer> ports;

    private @Nullable TransportProbe probe;
    private @Nullable Transport chosen;
    private boolean inDoubt = true;
    private long probedNanos;
    private long retryNanos = FIRST_RETRY_NANOS;

    TransportSelector(Connection connection, HelloSender sender, Runnable onChosen) {
        this.connection = connection;
        this.sender = sender;
        this.onChosen = onChosen;
        links = connection.links;
        Directory directory = links.directory;
        ports = Stream.concat(
                        IntStream.range(0, directory.partitions().size()).mapToObj(directory::portFor),
                        directory.sharedPorts().stream())
                .map(Directory.Port::number)
                .distinct()
                .toList();
        if (ports.contains(links.address().getPort())) {
            // A mapping has shifted the range. Each number would answer, but for another worker.
            ports = List.of();
        }
        startProbe(sender.clock.nowNanos());
    }

    /** What the last probe has found, or null before the first has ended. */
    @Nullable
    Transport chosen() {
        return chosen;
    }

    /** The server is there, and yet requests have gone unanswered. */
    void doubt() {
        inDoubt = true;
    }

    /** A partition's port has led to another worker of the same server, which no hello can reveal. */
    void onWrongPort() {
        if (!ports.isEmpty()) {
            ports = List.of();
            close();
            connection.use(Transport.BASE_PORT, sender.clock.nowNanos());
            inDoubt = true;
            startProbe(sender.clock.nowNanos());
        }
    }

    void tick(long nowNanos) {
        if (probe != null && !probe.tick(nowNanos)) {
            close();
        }
        if (nanosUntilProbe(nowNanos) <= 0) {
            retryNanos = inDoubt ? retryNanos : Math.min(2 * retryNanos, MAX_RETRY_NANOS);
            startProbe(nowNanos);
        }
    }

    long sleepNanos(long nowNanos) {
        return Math.min(nanosUntilProbe(nowNanos), probe == null ? Long.MAX_VALUE : probe.sleepNanos(nowNanos));
    }

    void close() {
        if (probe != null) {
            probe.close();
            probe = null;
        }
    }

    @Override
    public void onBasePortWorks(long token) {
        if (links.transport() == Transport.TCP) {
            links.setDatagramToken(token);
            connection.use(Transport.BASE_PORT, sender.clock.nowNanos());
            inDoubt = true;
        }
    }

    @Override
    public void onFastest(Transport transport, long token) {
        inDoubt = false;
        if (transport == Transport.TCP) {
            links.setStreamToken(token);
        } else {
            links.setDatagramToken(token);
        }
        connection.use(transport, sender.clock.nowNanos());
        if (transport == fastest()) {
            close();
        }
        if (transport != chosen) {
            chosen = transport;
            retryNanos = FIRST_RETRY_NANOS;
            onChosen.run();
        }
    }

    private Transport fastest() {
        return ports.isEmpty() ? Transport.BASE_PORT : Transport.PARTITION_PORTS;
    }

    private long nanosUntilProbe(long nowNanos) {
        if ((probe != null && probe.isDeciding()) || (!inDoubt && chosen == fastest())) {
            return Long.MAX_VALUE;
        }
        return probedNanos - nowNanos + (inDoubt ? MIN_PROBE_GAP_NANOS : retryNanos);
    }

    private void startProbe(long nowNanos) {
        close();
        probedNanos = nowNanos;
        probe = new TransportProbe(links, ports, inDoubt, sender, this);
        probe.tick(nowNanos);
    }
}
