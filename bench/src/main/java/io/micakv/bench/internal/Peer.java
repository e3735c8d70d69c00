package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The servers that mica is compared with. bench/peers.sh finds their programs. */
enum Peer {
    VALKEY("Valkey"),
    MEMCACHED("memcached");

    private static final Pattern VERSION = Pattern.compile("\\d+\\.\\d+\\.\\d+");

    final String title;

    Peer(String title) {
        this.title = title;
    }

    String program() {
        return Objects.requireNonNull(System.getenv("MICA_" + name()), "start this through bench/run compare");
    }

    /** Such as "Valkey 9.1.2", as the program itself says. */
    String withVersion() throws IOException {
        Process process = new ProcessBuilder(program(), "--version").start();
        Matcher version = VERSION.matcher(new String(process.getInputStream().readAllBytes(), UTF_8));
        if (!version.find()) {
            throw new IOException(program() + " does not tell its version");
        }
        return title + " " + version.group();
    }
}
