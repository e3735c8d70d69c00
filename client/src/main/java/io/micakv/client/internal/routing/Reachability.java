package io.micakv.client.internal.routing;

import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.endpoint.ServerEndpoint;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Tells the application whether and how the servers are reached: any thread may read the state, and the log gets one
 * line for each change. Only the I/O thread updates it.
 */
public final class Reachability {
    private final ClientSettings settings;
    private final Consumer<Status> rejections;

    /** The outages that have been logged, and have not ended. */
    private final Map<ServerEndpoint, Status> logged = new HashMap<>();

    /** Until then, the caller of {@code connect} gets the failure as an exception. */
    private boolean logsOutages;

    private volatile boolean connected;
    private volatile Transport transport;

    Reachability(ClientSettings settings, Consumer<Status> rejections) {
        this.settings = settings;
        this.rejections = rejections;
        logsOutages = settings.lazyConnect();
        transport = settings.transport();
    }

    public boolean isConnected() {
        return connected;
    }

    /** The slowest transport in use. */
    public Transport transport() {
        return transport;
    }

    /** {@code members} are the endpoints of a cluster's nodes. The bootstrap is then one of those nodes again. */
    void update(ServerEndpoint bootstrap, List<ServerEndpoint> members, boolean hasMap) {
        List<ServerEndpoint> all =
                Stream.concat(Stream.of(bootstrap), members.stream()).toList();
        connected = all.stream().anyMatch(ServerEndpoint::isUp);
        logsOutages |= connected;
        logged.keySet().removeIf(endpoint -> logEnd(endpoint, all.contains(endpoint)));
        if (!hasMap || bootstrap.outage() != Status.UNREACHABLE) {
            logOutage(bootstrap);
        }
        members.forEach(this::logOutage);
        // Also those that are away, or the outage of a slow node would be logged as a return to full speed.
        all.stream()
                .filter(endpoint -> endpoint.transport() != Transport.AUTO)
                .max(Comparator.comparing(ServerEndpoint::transport))
                .ifPresent(this::setSlowest);
    }

    void close() {
        connected = false;
    }

    private void logOutage(ServerEndpoint endpoint) {
        Status outage = endpoint.outage();
        if (outage == null || !logsOutages || logged.put(endpoint, outage) == outage) {
            return;
        }
        if (outage == Status.UNREACHABLE) {
            ClientLog.LOG.warn("{} does not answer; the client keeps trying", endpoint);
        } else {
            rejections.accept(outage);
        }
    }

    /** Returns whether the outage has ended. */
    private static boolean logEnd(ServerEndpoint endpoint, boolean inUse) {
        if (!inUse) {
            ClientLog.LOG.info("{} is no longer awaited: the cluster's map has changed", endpoint);
        } else if (endpoint.isUp()) {
            ClientLog.LOG.info("{} answers again", endpoint);
        }
        return !inUse || endpoint.isUp();
    }

    private void setSlowest(ServerEndpoint endpoint) {
        Transport before = transport;
        Transport now = endpoint.transport();
        if (now != before && settings.transport() == Transport.AUTO) {
            if (now != Transport.PARTITION_PORTS) {
                ClientLog.LOG.warn(
                        "{}: using {}, which is slower. For full speed, pass UDP to the base port, and to the server's {} without changing their numbers",
                        endpoint,
                        now == Transport.TCP ? "TCP alone" : "the base port alone",
                        endpoint.describePorts());
            } else if (before != Transport.AUTO) {
                ClientLog.LOG.info("{}: using the partition ports, at full speed", endpoint);
            }
        }
        transport = now;
    }
}
