package io.micakv.bench.internal;

import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;

/** The system properties of a quick run. With any of them, tables are printed and the docs stay as they are. */
final class Tuning {
    static final List<String> PROPERTIES = List.of("rounds", "turn", "rows", "server.jvm", "server.flags", "load.jvm");

    private Tuning() {}

    static boolean isQuickRun() {
        return PROPERTIES.stream().anyMatch(name -> System.getProperty(name) != null);
    }

    static int rounds(int published) {
        return Integer.getInteger("rounds", published);
    }

    static Duration turn(long publishedMillis) {
        return Duration.ofMillis(Long.getLong("turn", publishedMillis));
    }

    /** Whether a row's name has the pattern that was asked for, if any. */
    static boolean wants(String row) {
        return Pattern.compile(System.getProperty("rows", ""), Pattern.CASE_INSENSITIVE)
                .matcher(row)
                .find();
    }

    static String serverJvmFlags() {
        return System.getProperty("server.jvm", "");
    }

    static String serverFlags() {
        return System.getProperty("server.flags", "");
    }

    static String loadJvmFlags() {
        return System.getProperty("load.jvm", "");
    }
}
