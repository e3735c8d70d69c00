package io.micakv.bench.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Draws docs/comparison.svg from the tables in the page: each row's ratio to its peer, on a logarithmic scale. */
final class RatioChart {
    private static final int WIDTH = 760;
    private static final int LABELS_END = 330;
    private static final int PLOT_START = 385;
    private static final int PLOT_END = WIDTH - 55;
    private static final int TOP = 52;
    private static final int LINE = 19;

    /** {@code inverted} is for a table of costs, so that a bar to the right always means that mica is ahead. */
    private record Group(String table, String title, boolean inverted) {}

    private record Bar(Group group, String label, double ratio) {}

    private static final List<Group> GROUPS = List.of(
            new Group("reference", "Throughput, 16 + 64 bytes, 95% reads", false),
            new Group("shapes", "Throughput, production shapes", false),
            new Group("connections", "Memcached port, connections × in flight", false),
            new Group("redis", "Redis port, under valkey-benchmark", false),
            new Group("blocking", "Blocking client, against Jedis", false),
            new Group("latency", "Speed of one request at a time", true),
            new Group("cpu", "Requests per CPU second, against memcached", true));

    private final StringBuilder svg = new StringBuilder();
    private final List<Bar> bars;
    private final double lowest;
    private final double highest;

    private RatioChart(List<Bar> bars) {
        this.bars = bars;
        lowest = bars.stream().mapToDouble(Bar::ratio).reduce(0.5, Math::min);
        highest = bars.stream().mapToDouble(Bar::ratio).reduce(2, Math::max);
    }

    static void redraw() throws IOException {
        List<Bar> bars = new ArrayList<>();
        for (Group group : GROUPS) {
            bars.addAll(barsOf(group, Page.read(group.table)));
        }
        if (!bars.isEmpty()) {
            Files.writeString(Page.FILE.resolveSibling("comparison.svg"), new RatioChart(bars).draw());
        }
    }

    /** A row's name is its first cell, and its ratio is in the first column whose heading starts with "Against". */
    private static List<Bar> barsOf(Group group, List<List<String>> table) {
        if (table.isEmpty()) {
            return List.of();
        }
        int column = (int) table.getFirst().stream()
                .takeWhile(heading -> !heading.startsWith("Against"))
                .count();
        return table.stream()
                .skip(1)
                .filter(row -> row.get(column).contains("×"))
                .map(row -> {
                    // A table has two decimals, and the scale has no place for zero.
                    double ratio =
                            Math.max(0.01, Double.parseDouble(row.get(column).replaceFirst("×.*", "")));
                    return new Bar(group, row.getFirst().replace("`", ""), group.inverted ? 1 / ratio : ratio);
                })
                .toList();
    }

    private String draw() {
        int bottom = TOP
                + LINE
                        * (bars.size()
                                + (int) bars.stream().map(Bar::group).distinct().count())
                + 4;
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' width='%1$d' height='%2$d' font-family='sans-serif' font-size='12'>",
                WIDTH, bottom + 8);
        add("<rect width='%d' height='%d' fill='#fff'/>", WIDTH, bottom + 8);
        add(
                "<text x='12' y='22' font-size='14' font-weight='bold'>%s</text>",
                "mica against the better of Valkey and memcached, on one core. Right of 1× is ahead.");
        for (double tick : new double[] {0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50}) {
            if (tick >= lowest && tick <= highest) {
                add("<rect x='%d' y='%d' width='1' height='%d' fill='#e3e5e8'/>", x(tick), TOP, bottom - TOP);
                add(
                        "<text x='%d' y='%d' text-anchor='middle' fill='#555'>%s×</text>",
                        x(tick), TOP - 6, Double.toString(tick).replace(".0", tick < 1 ? ".0" : ""));
            }
        }
        int y = TOP;
        for (int i = 0; i < bars.size(); i++) {
            Bar bar = bars.get(i);
            if (i == 0 || !bar.group.equals(bars.get(i - 1).group)) {
                add("<text x='12' y='%d' font-weight='bold'>%s</text>", y + 14, bar.group.title);
                y += LINE;
            }
            drawBar(bar, y);
            y += LINE;
        }
        add("<rect x='%d' y='%d' width='1.5' height='%d' fill='#222'/>", x(1), TOP, bottom - TOP);
        return svg.append("</svg>\n").toString();
    }

    private void drawBar(Bar bar, int y) {
        boolean ahead = bar.ratio >= 1;
        int end = x(bar.ratio);
        add("<text x='%d' y='%d' text-anchor='end'>%s</text>", LABELS_END, y + 13, bar.label);
        add(
                "<rect x='%d' y='%d' width='%d' height='14' fill='%s'/>",
                Math.min(end, x(1)), y + 2, Math.abs(end - x(1)), ahead ? "#2a7ab9" : "#d1603d");
        add(
                "<text x='%d' y='%d' text-anchor='%s'>%s×</text>",
                end + (ahead ? 6 : -5),
                y + 13,
                ahead ? "start" : "end",
                String.format(Locale.ROOT, bar.ratio < 2 ? "%.2f" : "%.1f", bar.ratio));
    }

    private int x(double ratio) {
        return PLOT_START
                + (int) Math.round((PLOT_END - PLOT_START) * Math.log(ratio / lowest) / Math.log(highest / lowest));
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation's library is not a dependency.
    private void add(String element, Object... values) {
        svg.append(String.format(Locale.ROOT, element.replace('\'', '"'), values))
                .append('\n');
    }
}
