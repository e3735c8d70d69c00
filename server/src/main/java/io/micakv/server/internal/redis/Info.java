package io.micakv.server.internal.redis;

import io.micakv.engine.internal.table.Databases;
import io.micakv.server.internal.stats.Counter;
import java.util.Arrays;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** The reply to INFO. It has only the fields for which there is a true figure. */
final class Info {
    private final ServerFacts facts;
    private final Set<String> wanted;
    private final StringBuilder text = new StringBuilder();
    private boolean inWanted;

    private Info(ServerFacts facts, String sections) {
        this.facts = facts;
        wanted = Set.copyOf(Arrays.asList(sections.split(" ", -1)));
    }

    /** {@code databases} has the number of keys of each, and then of those with an expiry. */
    static String of(ServerFacts facts, String sections, long[] databases) {
        Info info = new Info(facts, sections);
        info.addServer();
        info.addFigures();
        info.section("Keyspace");
        for (int database = 0; database < Databases.COUNT; database++) {
            if (databases[2 * database] > 0) {
                info.field(
                        "db" + database, "keys=" + databases[2 * database] + ",expires=" + databases[2 * database + 1]);
            }
        }
        return info.text.toString();
    }

    private void addServer() {
        section("Server");
        field("redis_version", ServerFacts.REDIS_VERSION);
        field("server_name", "mica-kv");
        field("redis_mode", "standalone");
        field("os", System.getProperty("os.name") + " " + System.getProperty("os.version"));
        field("arch_bits", Long.SIZE);
        field("process_id", ProcessHandle.current().pid());
        field("tcp_port", facts.port);
        field("uptime_in_seconds", total(Counter.UPTIME_SECONDS));
        field("uptime_in_days", TimeUnit.SECONDS.toDays(total(Counter.UPTIME_SECONDS)));
        section("Clients");
        field("connected_clients", facts.sessions.size());
        field("maxclients", facts.settings.maxConnections());
        field("blocked_clients", 0);
    }

    private void addFigures() {
        section("Memory");
        bytes("used_memory", total(Counter.ITEM_BYTES));
        bytes("maxmemory", facts.settings.memoryBytes());
        field("maxmemory_policy", facts.evictionPolicy());
        section("Persistence");
        field("loading", 0);
        field("aof_enabled", facts.settings.dataDirectory() == null ? 0 : 1);
        field("aof_last_write_status", total(Counter.JOURNAL_FAILING) == 0 ? "ok" : "err");
        field("aof_current_size", total(Counter.JOURNAL_BYTES));
        section("Stats");
        for (RedisCounter counter : RedisCounter.values()) {
            field(
                    counter.name().toLowerCase(Locale.ROOT),
                    facts.counters.stream().mapToLong(each -> each.get(counter)).sum());
        }
        field("rejected_connections", total(Counter.REFUSED_CONNECTIONS));
        field("expired_keys", total(Counter.EXPIRATIONS));
        field("evicted_keys", total(Counter.LOG_EVICTIONS) + total(Counter.INDEX_EVICTIONS));
        field("keyspace_hits", total(Counter.HITS));
        field("keyspace_misses", total(Counter.MISSES));
        section("Replication");
        field("role", "master");
        field("connected_slaves", 0);
        section("Cluster");
        field("cluster_enabled", 0);
    }

    private void section(String name) {
        inWanted = Stream.of(name.toLowerCase(Locale.ROOT), "", "all", "default", "everything")
                .anyMatch(wanted::contains);
        if (inWanted) {
            text.append(text.isEmpty() ? "# " : "\r\n# ").append(name).append("\r\n");
        }
    }

    private void bytes(String name, long count) {
        field(name, count);
        field(name + "_human", String.format(Locale.ROOT, "%.2fM", count / (double) (1 << 20)));
    }

    private void field(String name, Object value) {
        if (inWanted) {
            text.append(name).append(':').append(value).append("\r\n");
        }
    }

    private long total(Counter counter) {
        return facts.stats.total(counter);
    }
}
