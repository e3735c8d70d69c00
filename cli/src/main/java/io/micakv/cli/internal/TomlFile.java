package io.micakv.cli.internal;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.tomlj.Toml;
import org.tomlj.TomlArray;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlTable;

/** Reads a TOML file into keys and values as a command line would have them. */
final class TomlFile {
    private static final int MAX_CHARS = 1 << 16;
    private static final Pattern BARE_VALUE =
            Pattern.compile("\\s*([\\w-]+)\\s*=\\s*([^\\s\"'\\[{#][^\"#]*?)\\s*(#.*)?");

    /** A key within a table has the table's name and a dot before it. A list's members have commas between them. */
    record Entry(int line, String key, String value, boolean list) {}

    private TomlFile() {}

    /** Throws {@link IllegalArgumentException} with the number of a bad line. */
    static List<Entry> read(Path file) {
        List<String> lines = TextFile.read(file, MAX_CHARS, false)
                .replace("\u001A", "")
                .replace('\u00A0', ' ')
                .lines()
                .toList();
        TomlParseResult toml = Toml.parse(String.join("\n", lines) + "\n");
        if (toml.hasErrors()) {
            TomlParseError error = Collections.min(
                    toml.errors(),
                    Comparator.comparingInt(each -> each.position().line()));
            int line = Math.clamp(error.position().line(), 1, Math.max(1, lines.size()));
            throw bad(file, line, error.getMessage() + hint(lines.get(line - 1), String.valueOf(error.getMessage())));
        }
        List<Entry> entries = new ArrayList<>();
        for (List<String> key : toml.keyPathSet()) {
            int line = Objects.requireNonNull(toml.inputPositionOf(key)).line();
            String value = text(Objects.requireNonNull(toml.get(key)), file, line);
            if (value.indexOf('\uFFFD') >= 0) {
                throw bad(file, line, "not text in UTF-8 or UTF-16");
            }
            entries.add(new Entry(line, String.join(".", key), value, toml.isArray(key)));
        }
        entries.sort(Comparator.comparingInt(Entry::line));
        return entries;
    }

    private static String text(Object value, Path file, int line) {
        return switch (value) {
            case TomlArray list ->
                list.toList().stream().map(member -> text(member, file, line)).collect(Collectors.joining(","));
            case TomlTable _ -> throw bad(file, line, "a setting is text, a number, true, false or a list of those");
            default -> value.toString();
        };
    }

    private static String hint(String line, String error) {
        Matcher bare = BARE_VALUE.matcher(line);
        return bare.matches() && !error.contains("defined")
                ? "; text needs straight quotes, as in " + bare.group(1) + " = \""
                        + bare.group(2).replaceAll("[\u2018\u2019\u201C\u201D]", "") + "\""
                : "";
    }

    private static IllegalArgumentException bad(Path file, int line, String problem) {
        return new IllegalArgumentException(file + ", line " + line + ": " + problem);
    }
}
