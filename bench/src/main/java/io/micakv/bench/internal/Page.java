package io.micakv.bench.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes tables and the chart into docs/performance.md, between the marks that name them. */
final class Page {
    private static final Path FILE = Path.of("docs/performance.md");

    private final StringBuilder table = new StringBuilder();
    private final String name;

    Page(String name, String... headings) {
        this.name = name;
        row((Object[]) headings);
        table.append("|---".repeat(headings.length)).append("|\n");
    }

    Page row(Object... cells) {
        table.append(Stream.of(cells).map(String::valueOf).collect(Collectors.joining(" | ", "| ", " |\n")));
        return this;
    }

    void write() throws IOException {
        System.out.println(table);
        String marks = "(?s)(<!-- " + name + " -->\n).*?(<!-- end -->)";
        Files.writeString(
                FILE,
                Files.readString(FILE)
                        .replaceFirst(marks, "$1\n" + Matcher.quoteReplacement(table.toString()) + "\n$2"));
    }

    /** Horizontal bars of millions a second. */
    static void writeChart(String title, Map<String, Double> rates) throws IOException {
        double most = Collections.max(rates.values());
        int height = 44 + 28 * rates.size();
        StringBuilder svg = new StringBuilder("""
                <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 %d" width="720" font-family="sans-serif" font-size="13">
                <rect width="720" height="%1$d" fill="#fff"/>
                <text x="12" y="22" font-weight="bold">%s</text>
                """.formatted(height, title));
        int y = 36;
        for (Map.Entry<String, Double> rate : rates.entrySet()) {
            double width = 420 * rate.getValue() / most;
            svg.append(String.format(
                    Locale.ROOT,
                    """
                    <text x="232" y="%d" text-anchor="end">%s</text>
                    <rect x="240" y="%d" width="%.0f" height="20" fill="%s"/>
                    <text x="%.0f" y="%1$d">%.2f</text>
                    """,
                    y + 15,
                    rate.getKey(),
                    y,
                    width,
                    rate.getKey().startsWith("mica") ? "#2a7ab9" : "#9aa0a6",
                    246 + width,
                    rate.getValue() / 1e6));
            y += 28;
        }
        Files.writeString(FILE.resolveSibling("comparison.svg"), svg.append("</svg>\n"));
    }
}
