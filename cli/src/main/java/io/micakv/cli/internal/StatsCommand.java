package io.micakv.cli.internal;

import io.micakv.client.HotKey;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "stats",
        description = "Print a server's counters and hottest keys.",
        footer = {"%nExample:", "  mica stats --json --server cache1:7400"})
final class StatsCommand implements Callable<Integer> {
    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() throws IOException {
        Map<String, Object> stats;
        List<HotKey> hotKeys;
        try (MicaClient client = server.connect()) {
            stats = new LinkedHashMap<>(client.stats());
            hotKeys = client.hotKeys();
        }
        if (json) {
            stats.put(
                    "hot_keys",
                    hotKeys.stream()
                            .map(hot -> new TreeMap<>(Map.of(
                                    "key",
                                    Terminal.printable(hot.key()),
                                    "requests_per_second",
                                    hot.requestsPerSecond())))
                            .toList());
            Json.print(stats);
        } else {
            Json.printOrList(stats, false);
            hotKeys.forEach(hot -> System.out.printf(
                    "%-22s %d/s %s%n", "hot_key", hot.requestsPerSecond(), Terminal.printable(hot.key())));
        }
        return Main.OK;
    }
}
