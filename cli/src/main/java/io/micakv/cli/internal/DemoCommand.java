package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.loadgen.internal.Distribution;
import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.driver.MicaDriver;
import io.micakv.loadgen.internal.report.TextReport;
import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "demo", description = "Start an embedded server, load it, print the result and exit.")
final class DemoCommand implements Callable<Integer> {
    @Option(names = "--duration", paramLabel = "TIME", description = "How long to measure (default: 3s).")
    Duration duration = Duration.ofSeconds(3);

    @Override
    public Integer call() throws IOException {
        Plan plan = new Plan();
        plan.distribution = Distribution.UNIFORM;
        plan.warmUp = duration;
        plan.duration = duration;
        plan.check();
        LoadRun.Result result;
        try (MicaServer server = MicaServer.start(ServerConfig.builder()
                        .port(0)
                        .workers(1)
                        .memory(128 << 20)
                        .build());
                Progress progress = new Progress(null)) {
            result = LoadRun.run(
                    plan,
                    _ -> new MicaDriver(ClientConfig.builder(server.address()).build(), false),
                    false,
                    progress);
        }
        System.out.print("server      one worker, embedded, on loopback\n" + TextReport.summary(result));
        return LoadCommand.statusOf(result.total());
    }
}
