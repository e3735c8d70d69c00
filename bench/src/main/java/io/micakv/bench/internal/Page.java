package io.micakv.bench.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes tables into docs/performance.md, between the marks that name them. */
final class Page {
    static final Path FILE = Path.of("docs/performance.md");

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

    /** Notes under the table which versions it was measured with. */
    Page measuredWith(Peer... peers) throws IOException {
        List<String> versions = new ArrayList<>();
        for (Peer peer : peers) {
            versions.add(peer.withVersion());
        }
        table.append("\nMeasured with ").append(String.join(" and ", versions)).append(".\n");
        return this;
    }

    /** Prints the table, and unless this is a quick run, puts it into the page. */
    void write() throws IOException {
        System.out.println(table);
        if (!Tuning.isQuickRun()) {
            Files.writeString(
                    FILE, marked(name).replaceFirst("$1\n" + Matcher.quoteReplacement(table.toString()) + "\n$3"));
        }
    }

    /** The cells of a table that is in the page, headings first. It is empty if the table has not been measured. */
    static List<List<String>> read(String name) throws IOException {
        return marked(name)
                .group(2)
                .lines()
                .filter(line -> line.startsWith("| "))
                .map(line -> Stream.of(line.substring(1).split("\\|"))
                        .map(String::strip)
                        .toList())
                .toList();
    }

    private static Matcher marked(String name) throws IOException {
        Matcher marks = Pattern.compile("(?s)(<!-- " + name + " -->\n)(.*?)(<!-- end -->)")
                .matcher(Files.readString(FILE));
        if (!marks.find()) {
            throw new IOException(FILE + " has no place for the table " + name);
        }
        return marks;
    }
}
