package io.micakv.server.internal.udp;

import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.BindFailure;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.net.UdpSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * A server's UDP sockets. The base port comes first, then a port for each partition, then under CREW and CRCW one for
 * each worker. With a base port of 0 the system chooses each of them.
 */
public final class UdpSockets implements AutoCloseable {
    /**
     * One worker's sockets.
     *
     * @param base where it sends replies from the base port, even if another worker reads that socket
     */
    public record OfWorker(UdpSocket base, List<UdpSocket> toRead) {}

    public final List<UdpSocket> base = new ArrayList<>();
    public final List<UdpSocket> ofPartitions = new ArrayList<>();
    public final List<UdpSocket> shared = new ArrayList<>();

    private final Settings settings;
    private final Transport transport;

    public UdpSockets(Settings settings, Transport transport) throws IOException {
        this.settings = settings;
        this.transport = transport;
        try {
            base.add(bind(0));
            for (int i = 0; i < settings.partitions(); i++) {
                ofPartitions.add(bind(1 + i));
            }
            for (int i = 0; settings.sharesPartitions() && i < settings.workers(); i++) {
                shared.add(bind(1 + settings.partitions() + i));
            }
            for (int i = 1; i < settings.workers(); i++) {
                UdpSocket joined = transport.join(base.getFirst(), settings.bind(), settings.offload());
                if (joined != null) {
                    base.add(joined);
                }
            }
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    public OfWorker ofWorker(int worker) {
        List<UdpSocket> toRead = new ArrayList<>();
        if (worker < base.size()) {
            toRead.add(base.get(worker));
        }
        for (int p = worker; p < ofPartitions.size(); p += settings.workers()) {
            toRead.add(ofPartitions.get(p));
        }
        if (!shared.isEmpty()) {
            toRead.add(shared.get(worker));
        }
        return new OfWorker(base.get(worker % base.size()), toRead);
    }

    public long kernelDrops() {
        return Stream.of(base, ofPartitions, shared)
                .flatMap(List::stream)
                .mapToLong(UdpSocket::kernelDrops)
                .sum();
    }

    @Override
    public void close() {
        Stream.of(base, ofPartitions, shared).flatMap(List::stream).forEach(UdpSocket::close);
    }

    private UdpSocket bind(int aboveBase) throws IOException {
        InetSocketAddress address =
                new InetSocketAddress(settings.bind(), settings.port() == 0 ? 0 : settings.port() + aboveBase);
        try {
            return transport.bind(address, settings.offload());
        } catch (IOException | UnsupportedOperationException e) {
            throw BindFailure.of("UDP", address, e);
        }
    }
}
