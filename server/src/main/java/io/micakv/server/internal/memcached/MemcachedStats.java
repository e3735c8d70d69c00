package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.ServerStats;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;

/** The replies to {@code stats}. Any worker may ask. They are rare, so they are built as strings. */
final class MemcachedStats {
    /** Set once it is bound. */
    volatile int port;

    private final Settings settings;
    private final ServerStats server;
    private final List<Counters<MemcachedCounter>> handlers = new CopyOnWriteArrayList<>();
    /** The counters at the last {@code stats reset}. */
    private volatile Map<MemcachedCounter, Long> baseline = Map.of();

    MemcachedStats(Settings settings, ServerStats server) {
        this.settings = settings;
        this.server = server;
    }

    void include(Counters<MemcachedCounter> counters) {
        handlers.add(counters);
    }

    void run(MemcachedCommand command, IoBuffer out) {
        boolean resets = command.kind == MemcachedCommand.Kind.STATS_RESET;
        if (resets) {
            baseline = totals(Map.of());
        }
        Map<String, Object> stats = switch (command.kind) {
            case STATS -> general();
            case STATS_SETTINGS -> settings();
            // Tools that list keys ask first which slab classes have any.
            case STATS_ITEMS ->
                server.total(Counter.ITEMS) == 0 ? Map.of() : Map.of("items:1:number", server.total(Counter.ITEMS));
            default -> Map.of();
        };
        boolean binary = command.opcode != MemcachedCommand.NOT_BINARY;
        stats.forEach((name, value) -> out.put(
                binary
                        ? Binary.packet(command, 0, name, value.toString())
                        : IoBuffer.line("STAT " + name + " " + value)));
        out.put(binary ? Binary.packet(command, 0, "", "") : resets ? Lines.RESET : Lines.END);
    }

    private Map<String, Object> general() {
        Map<MemcachedCounter, Long> totals = totals(baseline);
        Map<String, Object> stats = new LinkedHashMap<>();
        stats.put("pid", ProcessHandle.current().pid());
        stats.put("uptime", server.total(Counter.UPTIME_SECONDS));
        stats.put("time", System.currentTimeMillis() / 1000);
        stats.put("version", Lines.VERSION_NUMBER);
        stats.put("pointer_size", Long.SIZE);
        stats.put("max_connections", settings.maxConnections());
        stats.put("curr_connections", server.total(Counter.CONNECTIONS));
        stats.put("rejected_connections", server.total(Counter.REFUSED_CONNECTIONS));
        stats.put("cmd_get", sum(totals, MemcachedCounter.GET_HITS, MemcachedCounter.GET_MISSES));
        stats.put("cmd_touch", sum(totals, MemcachedCounter.TOUCH_HITS, MemcachedCounter.TOUCH_MISSES));
        totals.forEach((counter, value) -> stats.put(counter.name().toLowerCase(Locale.ROOT), value));
        stats.put("limit_maxbytes", settings.memoryBytes());
        stats.put("accepting_conns", 1);
        stats.put("threads", settings.workers());
        stats.put("bytes", server.total(Counter.ITEM_BYTES));
        stats.put("curr_items", server.total(Counter.ITEMS));
        stats.put("evictions", server.total(Counter.LOG_EVICTIONS) + server.total(Counter.INDEX_EVICTIONS));
        stats.put("reclaimed", server.total(Counter.EXPIRATIONS));
        return stats;
    }

    private Map<String, Object> settings() {

        Map<String, Object> stats = new LinkedHashMap<>();
        stats.put("maxbytes", settings.memoryBytes());
        stats.put("maxconns", settings.maxConnections());
        stats.put("tcpport", port);
        stats.put("udpport", 0);
        stats.put("inter", settings.bind().getHostAddress());
        stats.put("evictions", settings.isCache() ? "on" : "off");
        stats.put("num_threads", settings.workers());
        stats.put("cas_enabled", "yes");
        stats.put("binding_protocol", "auto-negotiate");
        stats.put("auth_enabled_sasl", settings.secret() == null ? "no" : "yes");
        stats.put("auth_enabled_ascii", settings.secret() == null ? "no" : "yes");
        stats.put("item_size_max", server.total(Counter.MAX_VALUE_BYTES));
        stats.put("flush_enabled", "yes");
        return stats;
    }

    private Map<MemcachedCounter, Long> totals(Map<MemcachedCounter, Long> since) {
        Map<MemcachedCounter, Long> totals = new EnumMap<>(MemcachedCounter.class);
        for (MemcachedCounter counter : MemcachedCounter.values()) {
            long total = handlers.stream().mapToLong(each -> each.get(counter)).sum();
            totals.put(counter, total - since.getOrDefault(counter, 0L));
        }
        return totals;
    }

    private static long sum(Map<MemcachedCounter, Long> totals, MemcachedCounter first, MemcachedCounter second) {
        return totals.getOrDefault(first, 0L) + totals.getOrDefault(second, 0L);
    }
}
