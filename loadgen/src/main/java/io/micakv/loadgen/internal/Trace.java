package io.micakv.loadgen.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.common.internal.ItemLimits;
import java.io.EOFException;
import java.io.IOException;
import java.io.Reader;
import java.util.Arrays;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * Reads a trace as a stream. It has one key a line, or the columns of Twitter's cache traces: timestamp, key, key size,
 * value size, client, operation, time to live. The first line decides which.
 */
public final class Trace {
    public enum Kind {
        READ,
        WRITE,
        DELETE
    }

    /** {@code valueBytes} is 0 where the trace does not say. */
    public record Request(Kind kind, String key, int valueBytes, long ttlSeconds) {}

    private static final int MAX_LINE_CHARS = 4096;
    private static final int COLUMNS = 7;
    private static final long MAX_TTL_SECONDS = TimeUnit.DAYS.toSeconds(3650);

    private final Reader reader;
    private final char[] chunk = new char[8192];
    private final StringBuilder line = new StringBuilder();
    private int position;
    private int limit;
    private boolean afterReturn;
    private long lineNumber;
    /** Empty for one key a line, and null until the first line is seen. */
    private @Nullable String separator;

    public Trace(Reader reader) {
        this.reader = reader;
    }

    /** Returns null at the end. Throws {@link IllegalArgumentException} with the number of a bad line. */
    public @Nullable Request next() throws IOException {
        for (String text = readLine(); text != null; text = readLine()) {
            // A spreadsheet may start the file with a line that names the separator.
            if (text.isEmpty() || (separator == null && text.matches("\"?sep=.?\"?"))) {
                continue;
            }
            boolean first = separator == null;
            String between = separator != null ? separator : separatorOf(text);
            separator = between;
            if (between.isEmpty()) {
                if (text.indexOf(',') >= 0 && !separatorOf(text).isEmpty()) {
                    throw bad("it has Twitter's columns, but the first line was a single key");
                }
                return new Request(Kind.READ, checked(text), 0, 0);
            }
            String[] fields = Arrays.stream(text.split(between, -1))
                    .map(field -> unquoted(field.strip()))
                    .toArray(String[]::new);
            boolean header = first && !fields[0].matches("[\\d.]+");
            if (!header && !String.join("", fields).isEmpty()) {
                return parse(fields, between);
            }
            if (header && !fields[0].toLowerCase(Locale.ROOT).startsWith("time")) {
                throw bad("the first of Twitter's columns is the timestamp, not '" + fields[0] + "'");
            }
        }
        return null;
    }

    private Request parse(String[] fields, String between) {
        int last = fields.length - (fields.length > COLUMNS && fields[fields.length - 1].isEmpty() ? 2 : 1);
        if (fields.length < COLUMNS) {
            throw bad("it has " + fields.length + " columns, and Twitter's format has " + COLUMNS);
        }
        // Some keys have the separator in them, so the columns after the key are counted from the end.
        String key = checked(unquoted(String.join(between, Arrays.copyOfRange(fields, 1, last - 4))));
        Kind kind = switch (fields[last - 1].toLowerCase(Locale.ROOT)) {
            case "get", "gets" -> Kind.READ;
            case "set", "add", "replace", "cas", "append", "prepend", "incr", "decr" -> Kind.WRITE;
            case "delete" -> Kind.DELETE;
            default -> throw bad("'" + fields[last - 1] + "' is not an operation");
        };
        long valueBytes = number(fields[last - 3], "value size");
        if (valueBytes > ItemLimits.MAX_VALUE_BYTES) {
            throw bad("the value size is above 1 MiB");
        }
        return new Request(
                kind, key, (int) valueBytes, Math.min(MAX_TTL_SECONDS, number(fields[last], "time to live")));
    }

    private long number(String field, String name) {
        if (field.isEmpty() || field.length() > 18 || !field.chars().allMatch(c -> c >= '0' && c <= '9')) {
            throw bad("the " + name + " '" + field + "' is not a whole number");
        }
        return Long.parseLong(field);
    }

    private String checked(String key) {
        if (key.isEmpty()
                || key.getBytes(UTF_8).length > ItemLimits.MAX_KEY_BYTES
                || key.chars().anyMatch(c -> c <= ' ')) {
            throw bad(
                    "a key must have 1 to " + ItemLimits.MAX_KEY_BYTES + " bytes, and no spaces or control characters");
        }
        return key;
    }

    private @Nullable String readLine() throws IOException {
        line.setLength(0);
        lineNumber++;
        while (position < limit || fill()) {
            char next = chunk[position++];
            boolean secondHalf = afterReturn && next == '\n';
            afterReturn = next == '\r';
            if (next == '\n' || next == '\r') {
                if (!secondHalf) {
                    return line.toString().strip();
                }
            } else if (next != '\uFEFF'
                    && next != '\u001A'
                    && line.append(next == '\u00A0' ? ' ' : next).length() > MAX_LINE_CHARS) {
                throw bad("it is longer than " + MAX_LINE_CHARS + " characters");
            }
            if (next == '\uFFFD') {
                throw bad("it is not text in UTF-8 or UTF-16");
            }
        }
        return line.isEmpty() ? null : line.toString().strip();
    }

    private boolean fill() throws IOException {
        position = 0;
        try {
            limit = reader.read(chunk);
        } catch (EOFException | ZipException e) {
            throw bad("the compressed data is cut short or damaged");
        }
        return limit > 0;
    }

    private IllegalArgumentException bad(String problem) {
        return new IllegalArgumentException("line " + lineNumber + ": " + problem);
    }

    private static String separatorOf(String firstLine) {
        return Stream.of("\t", ";", ",")
                .filter(candidate -> firstLine.split(candidate, -1).length >= COLUMNS)
                .findFirst()
                .orElse("");
    }

    private static String unquoted(String field) {
        return field.length() >= 2 && field.startsWith("\"") && field.endsWith("\"")
                ? field.substring(1, field.length() - 1)
                : field;
    }
}
