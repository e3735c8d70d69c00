package io.micakv.client.internal.endpoint;

import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.HostResolver;
import io.micakv.client.internal.config.ServerAddress;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * A host name with its last known IP addresses. It belongs to the I/O thread. A look-up may block, so it runs on a
 * short-lived thread, one at a time.
 */
public final class ServerName {
    private final ServerAddress address;
    private final HostResolver resolver;
    private final AtomicBoolean resolving = new AtomicBoolean();
    private volatile List<InetAddress> known;
    private volatile boolean pending;

    /** Without {@code known} addresses, the first look-up starts at once. */
    public ServerName(ServerAddress address, List<InetAddress> known, HostResolver resolver) {
        this.address = address;
        this.known = known;
        this.resolver = resolver;
        pending = known.isEmpty();
        if (pending) {
            lookUp();
        }
    }

    /** Whether the first look-up is still under way. */
    boolean isPending() {
        return pending;
    }

    List<InetSocketAddress> addresses() {
        return known.stream()
                .map(ip -> new InetSocketAddress(ip, address.port()))
                .toList();
    }

    void lookUp() {
        if (!resolving.getAndSet(true)) {
            Thread lookup = new Thread(this::resolve, "mica-client-lookup");
            lookup.setDaemon(true);
            lookup.start();
        }
    }

    @Override
    public String toString() {
        return address.toString();
    }

    private void resolve() {
        try {
            known = resolver.resolve(address.host());
        } catch (UnknownHostException e) {
            ClientLog.LOG.debug("keeping the last known addresses of {}", address.host(), e);
        } finally {
            pending = false;
            resolving.set(false);
        }
    }
}
