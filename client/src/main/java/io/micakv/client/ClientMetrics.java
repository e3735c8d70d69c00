package io.micakv.client;

import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import org.HdrHistogram.Histogram;

/** What a client had done at one moment. It does not change afterwards. */
public final class ClientMetrics {
    private final Map<Status, Long> counts;
    private final long retransmissions;
    private final long nearCacheHits;
    private final Histogram latencies;
    private final boolean connected;
    private final Transport transport;

    ClientMetrics(
            Map<Status, Long> counts,
            long retransmissions,
            long nearCacheHits,
            Histogram latencies,
            boolean connected,
            Transport transport) {
        this.connected = connected;
        this.transport = transport;
        this.counts = counts;
        this.retransmissions = retransmissions;
        this.nearCacheHits = nearCacheHits;
        this.latencies = latencies;
    }

    /**
     * {@return whether the server answers, or in a cluster at least one node} It is false before the first answer,
     * during an outage, and once the client is closed. An idle client checks every 5 seconds, or under {@code failFast}
     * every second.
     */
    public boolean isConnected() {
        return connected;
    }

    /**
     * {@return the transport in use, or in a cluster the slowest one} During an outage it is the last that worked. It
     * is {@link Transport#AUTO} only while the client has yet to find one.
     */
    public Transport transport() {
        return transport;
    }

    /** {@return how many requests have ended, in whatever way} */
    public long requests() {
        return counts.values().stream().mapToLong(Long::longValue).sum();
    }

    /**
     * {@return how many requests have ended in one way}
     *
     * @param status such as {@link Status#NOT_FOUND} for misses
     */
    public long requests(Status status) {
        return counts.getOrDefault(status, 0L);
    }

    /** {@return how often a request was sent again because it or its reply seemed lost} */
    public long retransmissions() {
        return retransmissions;
    }

    /** {@return how many gets the near cache has answered} */
    public long nearCacheHits() {
        return nearCacheHits;
    }

    /**
     * {@return the time from submission to result that this share of requests stayed within, or zero without any}
     *
     * @param percentile from 0 to 100, such as 99.9
     * @throws IllegalArgumentException if it is outside that range
     */
    public Duration latency(double percentile) {
        if (!(percentile >= 0 && percentile <= 100)) {
            throw new IllegalArgumentException("a percentile is from 0 to 100, not " + percentile);
        }
        return Duration.ofNanos(latencies.getTotalCount() == 0 ? 0 : latencies.getValueAtPercentile(percentile));
    }

    /**
     * {@return what happened between an earlier snapshot and this one, with this one's state of the connection}
     *
     * @param earlier a snapshot of the same client
     * @throws IllegalArgumentException if it has requests that this one lacks
     */
    public ClientMetrics since(ClientMetrics earlier) {
        Histogram between = latencies.copy();
        between.subtract(earlier.latencies);
        Map<Status, Long> ended = new EnumMap<>(counts);
        ended.replaceAll((status, count) -> count - earlier.requests(status));
        return new ClientMetrics(
                ended,
                retransmissions - earlier.retransmissions,
                nearCacheHits - earlier.nearCacheHits,
                between,
                connected,
                transport);
    }

    @Override
    public String toString() {
        return "requests=" + requests() + " retransmissions=" + retransmissions + " p50="
                + latency(50).toNanos() / 1000 + "us p99=" + latency(99).toNanos() / 1000 + "us connected=" + connected
                + " transport=" + transport;
    }
}
