package io.micakv.http.internal;

import io.micakv.server.internal.spi.ServerMonitor;
import io.micakv.server.internal.stats.BurstSizes;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.WorkerStats;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Renders the server's counters in Prometheus's text format, on the HTTP thread. No key or other user data is among
 * them.
 */
final class Metrics {
    private static final Map<Counter, String> CAUSES = new EnumMap<>(
            Map.of(Counter.LOG_EVICTIONS, "log", Counter.INDEX_EVICTIONS, "index", Counter.EXPIRATIONS, "expiry"));

    private final ServerMonitor server;
    private final PrometheusTextFormatWriter writer = PrometheusTextFormatWriter.create();

    Metrics(ServerMonitor server) {
        this.server = server;
    }

    Response scrape() throws IOException {
        List<MetricSnapshot> metrics = new ArrayList<>(List.of(
                evictions(),
                burstSizes(),
                perWorker("mica_worker_requests", "Reads and writes that a worker ran", WorkerStats::requests),
                perWorker(
                        "mica_worker_busy_seconds",
                        "Time that a worker spent on requests",
                        worker -> worker.counters.get(Counter.BUSY_NANOS) / 1e9)));
        Counter.ALL.stream()
                .filter(counter -> !CAUSES.containsKey(counter) && counter != Counter.BUSY_NANOS)
                .map(this::plain)
                .forEach(metrics::add);
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        writer.write(body, new MetricSnapshots(metrics));
        return new Response(HttpResponseStatus.OK, writer.getContentType(), body.toByteArray(), Map.of());
    }

    private MetricSnapshot plain(Counter counter) {
        String name = "mica_" + counter.label();
        if (counter.kind == Counter.Kind.TOTAL) {
            return CounterSnapshot.builder()
                    .name(name)
                    .help(counter.meaning)
                    .dataPoint(point(server.total(counter), Labels.EMPTY))
                    .build();
        }
        return GaugeSnapshot.builder()
                .name(name)
                .help(counter.meaning)
                .dataPoint(GaugeSnapshot.GaugeDataPointSnapshot.builder()
                        .value((double) server.total(counter))
                        .build())
                .build();
    }

    private MetricSnapshot evictions() {
        CounterSnapshot.Builder evictions =
                CounterSnapshot.builder().name("mica_evictions").help("Items that went without being deleted");
        CAUSES.forEach(
                (counter, cause) -> evictions.dataPoint(point(server.total(counter), Labels.of("cause", cause))));
        return evictions.build();
    }

    private MetricSnapshot perWorker(String name, String meaning, Function<WorkerStats, Number> value) {
        CounterSnapshot.Builder metric = CounterSnapshot.builder().name(name).help(meaning);
        List<WorkerStats> workers = server.workerStats();
        for (int i = 0; i < workers.size(); i++) {
            metric.dataPoint(point(value.apply(workers.get(i)), Labels.of("worker", String.valueOf(i))));
        }
        return metric.build();
    }

    private MetricSnapshot burstSizes() {
        double[] bounds = new double[BurstSizes.CLASSES];
        long[] counts = new long[bounds.length];
        Arrays.setAll(bounds, i -> i == bounds.length - 1 ? Double.POSITIVE_INFINITY : 1 << i);
        Arrays.setAll(
                counts,
                i -> server.workerStats().stream()
                        .mapToLong(worker -> worker.burstSizes.count(i))
                        .sum());
        return HistogramSnapshot.builder()
                .name("mica_burst_datagrams")
                .help("Datagrams that one system call received")
                .dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                        .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, counts))
                        .sum((double) server.total(Counter.DATAGRAMS_RECEIVED))
                        .build())
                .build();
    }

    private static CounterSnapshot.CounterDataPointSnapshot point(Number value, Labels labels) {
        return CounterSnapshot.CounterDataPointSnapshot.builder()
                .value(value.doubleValue())
                .labels(labels)
                .build();
    }
}
