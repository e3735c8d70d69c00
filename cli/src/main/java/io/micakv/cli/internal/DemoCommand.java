package io.micakv.cli.internal;

import io.micakv.client.MicaClient;
import io.micakv.loadgen.internal.KeyChooser;
import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "demo", description = "Start an embedded server, load it, print the result and exit.")
final class DemoCommand implements Callable<Integer> {
    private static final int RECORDS = 1_000_000;

    @Option(names = "--duration", paramLabel = "TIME", description = "How long to measure (default: 3s).")
    Duration duration = Duration.ofSeconds(3);

    @Override
    public Integer call() throws IOException, InterruptedException {
        Plan plan = new Plan(RECORDS, 16, 64, 0.95, KeyChooser.uniform(RECORDS), 2048, duration, duration, 1);
        ServerConfig config =
                ServerConfig.builder().port(0).workers(1).memory(128 << 20).build();
        try (MicaServer server = MicaServer.start(config);
                MicaClient client = MicaClient.connect(server.address())) {
            System.out.println("One worker and one client on loopback: 1,000,000 records of 16 + 64 bytes, 95% reads.");
            return LoadReport.print(new LoadRun(client.callbacks(), plan).run(), false);
        }
    }
}
