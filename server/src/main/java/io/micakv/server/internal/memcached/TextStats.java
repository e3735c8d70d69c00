package io.micakv.server.internal.memcached;

import io.micakv.server.internal.Counter;
import io.micakv.server.internal.Settings;
import io.micakv.server.internal.Shared;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** The replies to {@code stats}. Any worker may ask. They are rare, so they are built as strings. */
final class TextStats {
    private final Shared shared;
    private final TextDoor door;
    /** The counters at the last {@code stats reset}. */
    private volatile Map<TextCounter, Long> baseline = Map.of();

    TextStats(Shared shared, TextDoor door) {
        this.shared = shared;
        this.door = door;
    }

    void run(Command.Kind kind, TextBuffer out) {
        if (kind == Command.Kind.STATS_RESET) {
            baseline = totals(Map.of());
            out.put(Lines.RESET);
            return;
        }
        Map<String, Object> stats = kind == Command.Kind.STATS ? general() : settings();
        stats.forEach((name, value) -> out.put(TextBuffer.line("STAT " + name + " " + value)));
        out.put(Lines.END);
    }

    private Map<String, Object> general() {
        Map<TextCounter, Long> totals = totals(baseline);
        Map<String, Object> stats = new LinkedHashMap<>();
        stats.put("pid", ProcessHandle.current().pid());
        stats.put("uptime", shared.total(Counter.UPTIME_SECONDS));
        stats.put("time", System.currentTimeMillis() / 1000);
        stats.put("version", Lines.VERSION_NUMBER);
        stats.put("pointer_size", Long.SIZE);
        stats.put("max_connections", shared.settings.maxConnections());
        stats.put("curr_connections", shared.total(Counter.CONNECTIONS));
        stats.put("rejected_connections", shared.total(Counter.REFUSED_CONNECTIONS));
        stats.put("cmd_get", sum(totals, TextCounter.GET_HITS, TextCounter.GET_MISSES));
        stats.put("cmd_touch", sum(totals, TextCounter.TOUCH_HITS, TextCounter.TOUCH_MISSES));
        totals.forEach((counter, value) -> stats.put(counter.name().toLowerCase(Locale.ROOT), value));
        stats.put("limit_maxbytes", shared.settings.memoryBytes());
        stats.put("accepting_conns", 1);
        stats.put("threads", shared.workers.length);
        stats.put("bytes", shared.total(Counter.ITEM_BYTES));
        stats.put("curr_items", shared.total(Counter.ITEMS));
        stats.put("evictions", shared.total(Counter.LOG_EVICTIONS) + shared.total(Counter.INDEX_EVICTIONS));
        stats.put("reclaimed", shared.total(Counter.EXPIRATIONS));
        return stats;
    }

    private Map<String, Object> settings() {
        Settings settings = shared.settings;
        Map<String, Object> stats = new LinkedHashMap<>();
        stats.put("maxbytes", settings.memoryBytes());
        stats.put("maxconns", settings.maxConnections());
        stats.put("tcpport", door.port);
        stats.put("udpport", 0);
        stats.put("inter", settings.bind().getHostAddress());
        stats.put("evictions", door.isCache ? "on" : "off");
        stats.put("num_threads", settings.workers());
        stats.put("cas_enabled", "yes");
        stats.put("binding_protocol", "ascii");
        stats.put("auth_enabled_sasl", "no");
        stats.put("auth_enabled_ascii", settings.secret() == null ? "no" : "yes");
        stats.put("item_size_max", door.maxValueBytes);
        stats.put("flush_enabled", "yes");
        return stats;
    }

    private Map<TextCounter, Long> totals(Map<TextCounter, Long> since) {
        Map<TextCounter, Long> totals = new EnumMap<>(TextCounter.class);
        for (TextCounter counter : TextCounter.values()) {
            totals.put(counter, door.total(counter) - since.getOrDefault(counter, 0L));
        }
        return totals;
    }

    private static long sum(Map<TextCounter, Long> totals, TextCounter first, TextCounter second) {
        return totals.getOrDefault(first, 0L) + totals.getOrDefault(second, 0L);
    }
}
