package io.micakv.client.internal.completion;

import io.micakv.client.Status;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.SingleWriterRecorder;

/**
 * Counts a client's requests and their latencies. Only the I/O thread records ends, so it needs no atomic updates. Any
 * thread may record a refusal or take a snapshot.
 */
@SuppressWarnings("EnumOrdinal") // The index never leaves this class.
public final class RequestMeter {
    private static final int SIGNIFICANT_DIGITS = 2;
    private static final long MAX_NANOS = TimeUnit.HOURS.toNanos(2);
    private static final long RESOLUTION_NANOS = 128;

    /** The totals at one moment. The map and the histogram are copies. */
    public record Snapshot(Map<Status, Long> counts, long retransmissions, long nearCacheHits, Histogram latencies) {}

    private final AtomicLongArray ended = new AtomicLongArray(Status.values().length);
    private final AtomicLongArray refused = new AtomicLongArray(ended.length());
    private final AtomicLong retransmissions = new AtomicLong();
    private final AtomicLong nearCacheHits = new AtomicLong();
    private final SingleWriterRecorder recorder =
            new SingleWriterRecorder(RESOLUTION_NANOS, MAX_NANOS, SIGNIFICANT_DIGITS);
    private final Histogram latencies = new Histogram(RESOLUTION_NANOS, MAX_NANOS, SIGNIFICANT_DIGITS);

    /** The clock is read once a turn, so requests that travel together take equally long and are recorded as one. */
    private long lastNanos = -1;

    private int repeats;

    void onEnd(Status status, long nanos) {
        ended.setOpaque(status.ordinal(), ended.getPlain(status.ordinal()) + 1);
        if (nanos == lastNanos) {
            repeats++;
        } else {
            endTurn();
            lastNanos = nanos;
            recorder.recordValue(bounded(nanos));
        }
    }

    public void endTurn() {
        if (repeats > 0) {
            recorder.recordValueWithCount(bounded(lastNanos), repeats);
            repeats = 0;
        }
    }

    /** Counts a request that was refused at submission. On any thread. */
    public void onRefusal(Status status) {
        refused.incrementAndGet(status.ordinal());
    }

    public void onRetransmission() {
        retransmissions.setOpaque(retransmissions.getPlain() + 1);
    }

    void onNearCacheHit() {
        nearCacheHits.setOpaque(nearCacheHits.getPlain() + 1);
    }

    public synchronized Snapshot snapshot() {
        latencies.add(recorder.getIntervalHistogram());
        Map<Status, Long> counts = new EnumMap<>(Status.class);
        for (Status status : Status.values()) {
            counts.put(status, ended.get(status.ordinal()) + refused.get(status.ordinal()));
        }
        return new Snapshot(counts, retransmissions.get(), nearCacheHits.get(), latencies.copy());
    }

    private static long bounded(long nanos) {
        return Math.max(0, Math.min(MAX_NANOS, nanos));
    }
}
