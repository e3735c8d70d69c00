package io.micakv.spring;

import io.micakv.client.ClientMetrics;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** A client's own figures as meters. Reading them asks no server. */
final class ClientMeters implements MeterBinder {
    private static final long WINDOW_NANOS = TimeUnit.MINUTES.toNanos(1);

    private final MicaClient client;
    private final Tags tags;

    /** Latencies count from the older of two snapshots, so that they are recent and yet never start from nothing. */
    private ClientMetrics older;

    private ClientMetrics newer;
    private long newerAtNanos = System.nanoTime();

    ClientMeters(MicaClient client, String bean) {
        this.client = client;
        tags = Tags.of("client", bean);
        older = client.metrics();
        newer = older;
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        for (Status status : Status.values()) {
            FunctionCounter.builder("mica.client.requests", client, c ->
                            (double) c.metrics().requests(status))
                    .tags(tags.and("status", label(status)))
                    .description("Requests that have ended")
                    .register(registry);
        }
        FunctionCounter.builder("mica.client.retransmissions", client, c ->
                        (double) c.metrics().retransmissions())
                .tags(tags)
                .description("Requests that were sent again")
                .register(registry);
        Gauge.builder("mica.client.connected", client, c -> c.metrics().isConnected() ? 1 : 0)
                .tags(tags)
                .description("1 unless the server is known to be away")
                .register(registry);
        for (Transport transport : Transport.values()) {
            if (transport != Transport.AUTO) {
                Gauge.builder("mica.client.transport", client, c -> c.metrics().transport() == transport ? 1 : 0)
                        .tags(tags.and("transport", label(transport)))
                        .description("1 for the transport in use")
                        .register(registry);
            }
        }
        for (String percentile : List.of("50", "99", "99.9")) {
            TimeGauge.builder("mica.client.latency", client, TimeUnit.NANOSECONDS, c -> (double)
                            recent().latency(Double.parseDouble(percentile)).toNanos())
                    .tags(tags.and("percentile", percentile))
                    .description("The time from submission to result, over the last minute or two")
                    .register(registry);
        }
    }

    private synchronized ClientMetrics recent() {
        ClientMetrics now = client.metrics();
        if (System.nanoTime() - newerAtNanos >= WINDOW_NANOS) {
            older = newer;
            newer = now;
            newerAtNanos = System.nanoTime();
        }
        return now.since(older);
    }

    private static String label(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }
}
