package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.cluster.internal.ClusterNode;
import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import io.micakv.loadgen.internal.Distribution;
import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.driver.MicaDriver;
import io.micakv.loadgen.internal.report.TextReport;
import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.config.SettingsBuilder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "demo",
        description = "Start an embedded server or cluster, load it, print the result and exit.",
        footer = {"%nExamples:", "  mica demo", "  mica demo --nodes 3"})
final class DemoCommand implements Callable<Integer> {
    private static final int MAX_NODES = 8;
    private static final int CLUSTER_RECORDS = 200_000;

    @Option(names = "--duration", paramLabel = "TIME", description = "How long to measure (default: 3s).")
    Duration duration = Duration.ofSeconds(3);

    @Option(
            names = "--nodes",
            paramLabel = "N",
            description = "Run a cluster of up to 8 nodes on an embedded ZooKeeper.")
    @Nullable
    Integer nodes;

    @Override
    public Integer call() throws IOException, InterruptedException {
        Plan plan = new Plan();
        plan.distribution = Distribution.UNIFORM;
        plan.warmUp = duration;
        plan.duration = duration;
        plan.check();
        if (nodes == null) {
            try (MicaServer server = MicaServer.start(
                    ServerConfig.builder().port(0).workers(1).memory(128 << 20).build())) {
                return load(plan, server.address(), "one worker, embedded, on loopback");
            }
        }
        if (nodes < 1 || nodes > MAX_NODES) {
            throw new IllegalArgumentException("--nodes must be from 1 to " + MAX_NODES);
        }
        plan.records = CLUSTER_RECORDS;
        Path directory = Files.createTempDirectory("mica-demo");
        try (EmbeddedZooKeeper zookeeper = new EmbeddedZooKeeper(directory, 0)) {
            return loadCluster(plan, zookeeper.address(), nodes);
        } finally {
            try (Stream<Path> files = Files.walk(directory)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
    }

    private static int loadCluster(Plan plan, String zookeeper, int count) throws IOException, InterruptedException {
        List<ClusterNode> running = new ArrayList<>();
        try {
            while (running.size() < count) {
                running.add(ClusterNode.start(
                        nodeSettings(),
                        ClusterOptions.of(zookeeper, "node" + (running.size() + 1), Math.min(2, count))));
            }
            InetSocketAddress address = running.getFirst().node().address();
            AdminClient admin =
                    new AdminClient(ClientConfig.builder(address).build(), null, AdminClient.DEFAULT_TIMEOUT);
            while (!admin.status().state().equals("stable")) {
                Thread.sleep(100);
            }
            int status = load(plan, address, count + " embedded nodes that share this host's CPUs");
            System.out.print("\n" + ClusterText.of(admin.status()));
            return status;
        } finally {
            running.forEach(ClusterNode::close);
        }
    }

    private static Settings nodeSettings() {
        SettingsBuilder settings = new SettingsBuilder();
        settings.port = 0;
        settings.workers = 1;
        settings.memoryBytes = 32 << 20;
        settings.pin = false;
        return settings.build();
    }

    private static int load(Plan plan, InetSocketAddress address, String server) throws IOException {
        LoadRun.Result result;
        try (Progress progress = new Progress(null)) {
            result = LoadRun.run(
                    plan, _ -> new MicaDriver(ClientConfig.builder(address).build(), false), false, progress);
        }
        System.out.print("server      " + server + "\n" + TextReport.summary(result));
        return LoadCommand.statusOf(result.total());
    }
}
