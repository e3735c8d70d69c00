package io.micakv.cli.internal;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Tally;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Locale;
import org.HdrHistogram.HistogramLogWriter;
import org.jspecify.annotations.Nullable;

/** Follows a load: one line that rewrites itself on a terminal, and an HdrHistogram log if one is wanted. */
final class Progress implements LoadRun.Observer, AutoCloseable {
    private static final String CLEAR_LINE = "\r\033[K";

    private final boolean live = Terminal.isTerminal(Terminal.ERROR);
    private final @Nullable Path logFile;
    /** Opened late, so that a run which cannot start leaves an earlier one's file alone. */
    private @Nullable HistogramLogWriter log;

    Progress(@Nullable Path logFile) {
        this.logFile = logFile;
    }

    @Override
    public void onProgress(String stage, Tally interval) {
        if (live) {
            System.err.printf(
                    Locale.ROOT,
                    "%s%s: %,.0f operations/s, p99 %,.0f us",
                    CLEAR_LINE,
                    stage,
                    interval.operationsPerSecond(),
                    interval.latencyMicros(99));
        }
    }

    @Override
    public void onInterval(double startSeconds, Tally interval) {
        if (logFile != null && log == null) {
            log = open(logFile);
            log.outputLogFormatVersion();
            log.outputStartTime(System.currentTimeMillis() - interval.elapsedNanos / 1_000_000);
            log.outputLegend();
        }
        if (log != null) {
            log.outputIntervalHistogram(startSeconds, startSeconds + interval.elapsedNanos / 1e9, interval.latencies());
        }
    }

    @Override
    public void close() {
        if (live) {
            System.err.print(CLEAR_LINE);
        }
        if (log != null) {
            log.close();
        }
    }

    private static HistogramLogWriter open(Path file) {
        try {
            return new HistogramLogWriter(file.toFile());
        } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }
}
