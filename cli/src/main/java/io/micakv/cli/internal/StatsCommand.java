package io.micakv.cli.internal;

import io.micakv.client.MicaClient;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "stats", description = "Print a server's counters.")
final class StatsCommand implements Callable<Integer> {
    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() throws IOException {
        Map<String, Long> stats;
        try (MicaClient client = server.connect()) {
            stats = client.stats();
        }
        Json.printOrList(stats, json);
        return Main.OK;
    }
}
