package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The Redis port beside Valkey, under Valkey's own load generator. */
final class RedisComparison {
    private static final int KEYS = 4 << 20;
    private static final int CONNECTIONS = 50;

    private static final Pattern RATE = Pattern.compile("(?m)^\"(GET|SET)\",\"([\\d.]+)\"");

    private RedisComparison() {}

    static void run() throws Exception {
        try (Server mica = Server.micaWithRedisPort(Comparison.REFERENCE_MEMORY);
                Server valkey = Server.valkey()) {
            List<Integer> ports = List.of(mica.redisPort(), valkey.redisPort());
            for (int port : ports) {
                benchmark(port, 64, KEYS, "--sequential");
                // For mica's compiler.
                benchmark(port, 64, KEYS);
                benchmark(port, 1, 200_000);
            }
            Page page = new Page("redis", "Command, in flight on each connection", "mica", "Valkey", "Against Valkey");
            measure(page, ports, 64, 3_000_000, 5);
            // The generator is the limit here, and the servers are close, so it takes more rounds.
            measure(page, ports, 1, 50_000, 15);
            page.measuredWith(Peer.VALKEY).write();
        }
    }

    private static void measure(Page page, List<Integer> ports, int depth, int requests, int rounds) throws Exception {
        Map<String, Series> rates = new HashMap<>();
        for (int round = 0; round < Tuning.rounds(rounds); round++) {
            for (int port : ports) {
                benchmark(port, depth, requests)
                        .forEach((command, rate) -> rates.computeIfAbsent(command + port, _ -> new Series())
                                .add(rate / 1000));
            }
        }
        for (String command : List.of("GET", "SET")) {
            Series ours = Objects.requireNonNull(rates.get(command + ports.getFirst()));
            Series theirs = Objects.requireNonNull(rates.get(command + ports.getLast()));
            page.row("`" + command + "`, " + depth, ours.format("%,.0f"), theirs.format("%,.0f"), ours.against(theirs));
        }
    }

    /** Requests a second, by command. */
    private static Map<String, Double> benchmark(int port, int depth, int requests, String... more) throws Exception {
        List<String> command = new ArrayList<>(List.of(Path.of(Peer.VALKEY.program())
                .resolveSibling("valkey-benchmark")
                .toString()));
        command.addAll(List.of("-h 127.0.0.1 -p %d -t get,set -r %d -d 64 -c %d -P %d -n %d --csv"
                .formatted(port, KEYS, CONNECTIONS, depth, requests)
                .split(" ", -1)));
        command.addAll(List.of(more));
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        Map<String, Double> rates = RATE.matcher(output)
                .results()
                .collect(Collectors.toMap(line -> line.group(1), line -> Double.valueOf(line.group(2))));
        if (process.waitFor() != 0 || rates.size() != 2 || output.contains("WARNING")) {
            throw new IOException("valkey-benchmark failed: " + output);
        }
        return rates;
    }
}
