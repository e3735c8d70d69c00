package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.loadgen.internal.KeyChooser;
import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "load",
        description = "Load records into a server, warm up, then measure. Each value read is checked.",
        sortOptions = false)
final class LoadCommand implements Callable<Integer> {
    private static final int DEFAULT_IN_FLIGHT = 2048;
    private static final int DATAGRAMS_IN_FLIGHT = 128;
    private static final int BYTES_IN_FLIGHT = 1 << 20;
    private static final double MAX_THETA = 10;

    /** YCSB's core workloads, by their share of reads. */
    enum Workload {
        A(0.5),
        B(0.95),
        C(1);

        final double readShare;

        Workload(double readShare) {
            this.readShare = readShare;
        }
    }

    enum Distribution {
        UNIFORM,
        ZIPFIAN
    }

    @Mixin
    ClientOptions server = new ClientOptions();

    @Option(
            names = "--workload",
            paramLabel = "NAME",
            description = "a, b or c: 50%%, 95%% or 100%% reads (default: b).")
    Workload workload = Workload.B;

    @Option(names = "--records", paramLabel = "N", description = "How many keys (default: ${DEFAULT-VALUE}).")
    long records = 1_000_000;

    @Option(names = "--key-size", paramLabel = "BYTES", description = "(default: ${DEFAULT-VALUE})")
    int keySize = 16;

    @Option(
            names = "--value-size",
            paramLabel = "BYTES",
            converter = Units.SmallSize.class,
            description = "(default: ${DEFAULT-VALUE})")
    int valueSize = 64;

    @Option(names = "--distribution", paramLabel = "NAME", description = "uniform or zipfian (default: zipfian).")
    Distribution distribution = Distribution.ZIPFIAN;

    @Option(names = "--theta", paramLabel = "SKEW", description = "Zipf's exponent, 0 to 10 (default: 0.99).")
    @Nullable
    Double theta;

    @Option(names = "--duration", paramLabel = "TIME", description = "How long to measure (default: 10s).")
    Duration duration = Duration.ofSeconds(10);

    @Option(names = "--warmup", paramLabel = "TIME", description = "How long to run before measuring (default: 5s).")
    Duration warmUp = Duration.ofSeconds(5);

    @Option(
            names = "--in-flight",
            paramLabel = "N",
            description = "Operations under way at once (default: up to 2048).")
    @Nullable
    Integer inFlight;

    @Option(
            names = "--batch",
            paramLabel = "N",
            description = "The most requests in a datagram (default: all that fit).")
    @Nullable
    Integer batch;

    @Option(names = "--no-offload", description = "No UDP segmentation or receive offload, in either direction.")
    boolean noOffload;

    @Option(names = "--seed", paramLabel = "N", description = "Seeds the choice of keys (default: ${DEFAULT-VALUE}).")
    long seed = 1;

    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Override
    public Integer call() throws IOException, InterruptedException {
        int window = inFlight != null ? inFlight : defaultInFlight();
        Plan plan = new Plan(records, keySize, valueSize, workload.readShare, keys(), window, warmUp, duration, seed);
        ClientConfig.Builder config = server.config().offload(!noOffload);
        Optional.ofNullable(batch).ifPresent(config::batch);
        try (MicaClient client = MicaClient.connect(config.build())) {
            return LoadReport.print(new LoadRun(client.callbacks(), plan).run(), json);
        }
    }

    /** Deep enough to keep both sides busy. Many small datagrams or large values only add to the queue. */
    private int defaultInFlight() {
        long byDatagrams = batch == null ? DEFAULT_IN_FLIGHT : (long) batch * DATAGRAMS_IN_FLIGHT;
        return Math.clamp(Math.min(byDatagrams, BYTES_IN_FLIGHT / Math.max(1, valueSize)), 1, DEFAULT_IN_FLIGHT);
    }

    private KeyChooser keys() {
        if (theta != null && (distribution != Distribution.ZIPFIAN || !(theta >= 0 && theta <= MAX_THETA))) {
            throw new IllegalArgumentException("--theta must be from 0 to 10, and needs --distribution zipfian");
        }
        return distribution == Distribution.UNIFORM
                ? KeyChooser.uniform(records)
                : KeyChooser.zipfian(records, Objects.requireNonNullElse(theta, 0.99));
    }
}
