package io.micakv.loadgen.internal.report;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A line chart as inline SVG. The x axis starts at 0; the y axis does too, or is logarithmic. */
final class Chart {
    record Point(double x, double y) {}

    private static final int WIDTH = 760;
    private static final int HEIGHT = 280;
    private static final int LEFT = 70;
    private static final int RIGHT = WIDTH - 60;
    private static final int TOP = 14;
    private static final int BOTTOM = HEIGHT - 44;
    private static final List<String> COLOURS = List.of("#2a7ab9", "#d9822b", "#b8436b");

    private final Map<String, List<Point>> lines = new LinkedHashMap<>();
    private final String xTitle;
    private final DoubleFunction<String> xLabel;
    private final DoubleFunction<String> yLabel;
    private final boolean logarithmic;

    Chart(String xTitle, DoubleFunction<String> xLabel, DoubleFunction<String> yLabel, boolean logarithmic) {
        this.xTitle = xTitle;
        this.xLabel = xLabel;
        this.yLabel = yLabel;
        this.logarithmic = logarithmic;
    }

    Chart add(String name, Stream<Point> points) {
        lines.put(
                name,
                points.map(point -> logarithmic ? new Point(point.x, Math.log10(Math.max(1, point.y))) : point)
                        .toList());
        return this;
    }

    String toSvg() {
        List<Point> all = lines.values().stream().flatMap(List::stream).toList();
        double xMost = all.stream().mapToDouble(Point::x).max().orElse(1);
        double yMost = all.stream().mapToDouble(Point::y).max().orElse(1);
        double xStep = stepFor(xMost);
        double yStep = logarithmic ? 1 : stepFor(yMost);
        double xEnd = Math.max(1, Math.ceil(xMost / xStep - 0.05)) * xStep;
        double yStart = logarithmic
                ? Math.floor(all.stream().mapToDouble(Point::y).min().orElse(0))
                : 0;
        double yEnd = (Math.floor(yMost / yStep) + 1) * yStep;
        UnaryOperator<Point> place = p -> new Point(
                LEFT + p.x / xEnd * (RIGHT - LEFT), BOTTOM - (p.y - yStart) / (yEnd - yStart) * (BOTTOM - TOP));

        StringBuilder svg = new StringBuilder(TextReport.format("<svg viewBox='0 0 %d %d' role='img'>", WIDTH, HEIGHT));
        for (double y = yStart; y < yEnd + yStep / 2; y += yStep) {
            double at = place.apply(new Point(0, y)).y;
            svg.append(TextReport.format("<path class='grid' d='M%d %.1fH%d'/>", LEFT, at, RIGHT));
            svg.append(text(LEFT - 8, at + 4, "end", "currentColor", yLabel.apply(logarithmic ? Math.pow(10, y) : y)));
        }
        for (double x = 0; x < xEnd + xStep / 2; x += xStep) {
            svg.append(text(place.apply(new Point(x, 0)).x, BOTTOM + 18, "middle", "currentColor", xLabel.apply(x)));
        }
        svg.append(text((LEFT + RIGHT) / 2.0, HEIGHT - 4, "middle", "currentColor", xTitle));
        int index = 0;
        for (Map.Entry<String, List<Point>> line : lines.entrySet()) {
            String colour = COLOURS.get(index);
            List<Point> points = line.getValue().stream().map(place).toList();
            String path = points.stream()
                    .map(p -> TextReport.format("%.1f,%.1f", p.x, p.y))
                    .collect(Collectors.joining(" "));
            svg.append(TextReport.format(
                    "<polyline fill='none' stroke='%s' stroke-width='2' points='%s'/>", colour, path));
            points.stream()
                    .limit(points.size() > 60 ? 0 : 60)
                    .forEach(p -> svg.append(
                            TextReport.format("<circle cx='%.1f' cy='%.1f' r='2.5' fill='%s'/>", p.x, p.y, colour)));
            svg.append(text(RIGHT + 14, TOP + 4 + 18.0 * (lines.size() - 1 - index++), "start", colour, line.getKey()));
        }
        return svg.append("</svg>").toString();
    }

    /** 1, 2 or 5 times a power of ten, for about five steps. */
    private static double stepFor(double most) {
        double rough = Math.max(most, 1e-3) / 6;
        double power = Math.pow(10, Math.floor(Math.log10(rough)));
        return power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    }

    private static String text(double x, double y, String anchor, String colour, String content) {
        return TextReport.format(
                "<text x='%.1f' y='%.1f' text-anchor='%s' fill='%s'>%s</text>", x, y, anchor, colour, content);
    }
}
