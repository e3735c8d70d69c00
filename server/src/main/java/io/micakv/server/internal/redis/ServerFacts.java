package io.micakv.server.internal.redis;

import io.micakv.engine.internal.table.Databases;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.ServerStats;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/** What the port can tell about its server and its clients. For any thread. */
final class ServerFacts {
    /** Clients choose features by this number. It is the one that Valkey gives. */
    static final String REDIS_VERSION = "7.2.4";

    final Settings settings;
    final ServerStats stats;
    final ServerClock clock;
    final boolean clustered;
    final Set<Session> sessions = ConcurrentHashMap.newKeySet();
    final List<Counters<RedisCounter>> counters = new CopyOnWriteArrayList<>();

    /** As the clients have reached it. */
    volatile int port;

    private final AtomicLong lastId = new AtomicLong();

    ServerFacts(Settings settings, ServerStats stats, ServerClock clock, boolean clustered) {
        this.settings = settings;
        this.stats = stats;
        this.clock = clock;
        this.clustered = clustered;
    }

    int maxValueBytes() {
        return (int) stats.total(Counter.MAX_VALUE_BYTES);
    }

    String evictionPolicy() {
        return settings.isCache() ? "allkeys-lru" : "noeviction";
    }

    Session newSession() {
        return new Session(lastId.incrementAndGet(), clock.millis(), settings.secret() == null);
    }

    void register(Session session, SocketAddress local, SocketAddress remote) {
        port = local instanceof InetSocketAddress address ? address.getPort() : port;
        session.localAddress = text(local);
        session.remoteAddress = text(remote);
        sessions.add(session);
    }

    /** A line of CLIENT LIST. */
    String describe(Session session) {
        return "id=" + session.id + " addr=" + session.remoteAddress + " laddr=" + session.localAddress + " name="
                + session.name
                + " age=" + (clock.millis() - session.openedMillis) / 1000 + " flags=N db=" + session.database
                + " sub=0 psub=0 watch=" + session.watches.size() + " user=default resp="
                + (session.resp3 ? 3 : 2) + " lib-name=" + session.libraryName + " lib-ver=" + session.libraryVersion
                + "\n";
    }

    /** The settings of Redis that have a counterpart here. */
    Map<String, Object> configuration() {
        return Map.ofEntries(
                Map.entry("bind", settings.bind().getHostAddress()),
                Map.entry("port", port),
                Map.entry("databases", Databases.COUNT),
                Map.entry("maxclients", settings.maxConnections()),
                Map.entry("maxmemory", settings.memoryBytes()),
                Map.entry("maxmemory-policy", evictionPolicy()),
                Map.entry("proto-max-bulk-len", maxValueBytes()),
                Map.entry("appendonly", settings.dataDirectory() == null ? "no" : "yes"),
                Map.entry(
                        "appendfsync",
                        settings.dataDirectory() == null ? "no" : settings.sync() ? "always" : "everysec"),
                Map.entry("save", ""),
                Map.entry("timeout", 0),
                Map.entry("io-threads", settings.workers()),
                Map.entry("cluster-enabled", "no"),
                Map.entry("notify-keyspace-events", ""),
                Map.entry("slowlog-log-slower-than", -1),
                Map.entry("latency-monitor-threshold", 0));
    }

    private static String text(SocketAddress address) {
        if (!(address instanceof InetSocketAddress known)) {
            return "";
        }
        String host = known.getAddress().getHostAddress();
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + known.getPort();
    }
}
