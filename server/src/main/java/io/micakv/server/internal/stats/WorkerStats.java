package io.micakv.server.internal.stats;

/** What one worker counts. Only that worker writes, and any thread may read. */
public final class WorkerStats {
    public final Counters<Counter> counters = new Counters<>(Counter.class);
    public final HotKeys hotKeys = new HotKeys();
    public final BurstSizes burstSizes = new BurstSizes();

    public long requests() {
        return counters.get(Counter.HITS)
                + counters.get(Counter.MISSES)
                + counters.get(Counter.WRITES)
                + counters.get(Counter.REFUSED_WRITES);
    }
}
