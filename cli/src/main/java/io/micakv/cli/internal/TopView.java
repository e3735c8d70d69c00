package io.micakv.cli.internal;

import io.micakv.client.HotKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Turns each sample of a server's counters into a page of rates since the one before. */
final class TopView {
    private static final int BAR_CHARS = 30;
    private static final int MAX_HOT_KEYS = 10;

    private final String server;
    private Map<String, Long> earlier = Map.of();
    private Map<String, Long> latest;
    private long latestNanos;
    private double seconds;

    TopView(String server, Map<String, Long> stats, long nowNanos) {
        this.server = Terminal.printable(server);
        latest = stats;
        latestNanos = nowNanos;
    }

    String next(Map<String, Long> stats, long nowNanos, List<HotKey> hotKeys) {
        earlier = latest;
        latest = stats;
        seconds = (nowNanos - latestNanos) / 1e9;
        latestNanos = nowNanos;
        List<String> lines = new ArrayList<>(summary());
        lines.addAll(List.of("", "worker   requests/s   busy"));
        for (int i = 0; i < level("workers"); i++) {
            double busy = Math.min(1, rate("worker_" + i + "_busy_nanos") / 1e9);
            lines.add(line("%6d %,12.0f  %4.0f%%  %s", i, rate("worker_" + i + "_requests"), 100 * busy, bar(busy)));
        }
        lines.addAll(List.of("", hotKeys.isEmpty() ? "no hot keys" : "         requests/s   hot key"));
        hotKeys.stream()
                .limit(MAX_HOT_KEYS)
                .forEach(hot -> lines.add(line("%,19d   %s", hot.requestsPerSecond(), Terminal.printable(hot.key()))));
        return String.join("\n", lines) + "\n";
    }

    private List<String> summary() {
        double reads = rate("hits") + rate("misses");
        long uptime = level("uptime_seconds");
        return List.of(
                line(
                        "%s   up %d:%02d:%02d   %,d connections",
                        server, uptime / 3600, uptime / 60 % 60, uptime % 60, level("connections")),
                line(
                        "reads %,.0f/s   hit ratio %s   writes %,.0f/s   refused %,.0f/s",
                        reads,
                        reads == 0 ? "-" : line("%.1f%%", 100 * rate("hits") / reads),
                        rate("writes"),
                        rate("refused_writes")),
                line(
                        "memory %,.1f of %,.0f MiB in %,d items   evictions %,.0f/s   kernel drops %,.0f/s",
                        level("item_bytes") / (double) (1 << 20),
                        level("memory_bytes") / (double) (1 << 20),
                        level("items"),
                        rate("log_evictions") + rate("index_evictions"),
                        rate("kernel_drops")));
    }

    private long level(String name) {
        return latest.getOrDefault(name, 0L);
    }

    /** A total that fell belongs to a server that has restarted. */
    private double rate(String name) {
        long before = earlier.getOrDefault(name, 0L);
        return (level(name) - (level(name) < before ? 0 : before)) / seconds;
    }

    private static String bar(double share) {
        return "#".repeat((int) Math.round(share * BAR_CHARS));
    }

    @SuppressWarnings("AnnotateFormatMethod") // That annotation is not a dependency.
    private static String line(String format, Object... values) {
        return String.format(Locale.ROOT, format, values).stripTrailing();
    }
}
