package io.micakv.bench.internal;

import io.micakv.client.Callback;
import io.micakv.client.CallbackClient;
import io.micakv.client.ClientConfig;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.loadgen.internal.Tally;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/**
 * A cache that is 75% live under deletes and sets, beside plain overwrites. The rates are those of a server. The pauses
 * are timed around a table in this process, since a client could not tell them from its own.
 */
public final class ChurnComparison {
    private static final long MEMORY_BYTES = 432L << 20;

    /** Each takes 107 bytes. */
    private static final int ITEMS = (int) (MEMORY_BYTES * 3 / 4 / 107);

    private static final int ROUNDS = Integer.getInteger("rounds", 7);
    private static final Duration TURN = Duration.ofSeconds(2);
    private static final int IN_FLIGHT = 2048;
    private static final int TIMED_WRITES = 30_000_000;

    /** A worker runs up to 768 requests between two looks at its sockets. */
    private static final int BURSTS_PER_TURN = 768 / TableReader.MAX_STAGED;

    private ChurnComparison() {}

    public static void main(String[] arguments) throws Exception {
        Rounds rounds = new Rounds(TURN);
        List<Server> servers = new ArrayList<>();
        try {
            for (ChurnTraffic.Kind kind : ChurnTraffic.Kind.values()) {
                servers.add(Server.mica("0", "--memory " + MEMORY_BYTES, ""));
                Writer writer = new Writer(servers.getLast(), kind);
                rounds.add(kind.label, writer::runTurn);
            }
            rounds.run(ROUNDS, true);
        } finally {
            servers.forEach(Server::close);
        }
        Page page = new Page(
                "churn",
                "Writes",
                "M operations/s",
                "Against overwrites",
                "p99.9 of a worker's turn, ms",
                "Longest, ms",
                "Longest in both passes, ms");
        for (ChurnTraffic.Kind kind : ChurnTraffic.Kind.values()) {
            long[] first = timeTurns(kind);
            long[] second = timeTurns(kind);
            // Both passes do the same work in each turn, so what only one of them shows is the machine's doing.
            long repeatedNanos = IntStream.range(0, first.length)
                    .mapToLong(turn -> Math.min(first[turn], second[turn]))
                    .max()
                    .orElseThrow();
            Histogram turns = new Histogram(3);
            LongStream.concat(Arrays.stream(first), Arrays.stream(second)).forEach(turns::recordValue);
            page.row(
                    kind.label,
                    rounds.millions(kind.label),
                    rounds.ratio(kind.label, ChurnTraffic.Kind.OVERWRITES.label),
                    String.format(Locale.ROOT, "%.2f", turns.getValueAtPercentile(99.9) / 1e6),
                    String.format(Locale.ROOT, "%.2f", turns.getMaxValue() / 1e6),
                    String.format(Locale.ROOT, "%.2f", repeatedNanos / 1e6));
        }
        page.write();
    }

    /** In the thread's CPU time, which leaves out the time that it was not running. */
    private static long[] timeTurns(ChurnTraffic.Kind kind) {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        LongStream.Builder turns = LongStream.builder();
        ChurnTraffic traffic = new ChurnTraffic(ITEMS);
        int[] valueBytes = new int[TableReader.MAX_STAGED];
        try (TableRig rig =
                new TableRig("S3FIFO", MEMORY_BYTES, ChurnTraffic.KEY_BYTES, ChurnTraffic.MEAN_VALUE_BYTES)) {
            for (int i = 0; i < ITEMS; i++) {
                rig.setKey(0, i);
                rig.put(0);
            }
            // The first writes are not timed, since the compiler has yet to see them.
            for (int done = -ITEMS; done < TIMED_WRITES; done += BURSTS_PER_TURN * valueBytes.length) {
                long startNanos = threads.getCurrentThreadCpuTime();
                for (int burst = 0; burst < BURSTS_PER_TURN; burst++) {
                    runBurst(rig, traffic, kind, valueBytes);
                }
                rig.table.maintain(0);
                if (done >= 0) {
                    turns.add(threads.getCurrentThreadCpuTime() - startNanos);
                }
            }
            requireNoEvictions(rig.table.counters().logEvictions + rig.table.counters().indexEvictions);
        }
        return turns.build().toArray();
    }

    private static void runBurst(TableRig rig, ChurnTraffic traffic, ChurnTraffic.Kind kind, int[] valueBytes) {
        for (int i = 0; i < valueBytes.length; i++) {
            traffic.next(kind);
            rig.setKey(i, traffic.key);
            valueBytes[i] = traffic.deletes ? -1 : traffic.valueBytes;
        }
        rig.stage();
        for (int i = 0; i < valueBytes.length; i++) {
            if (valueBytes[i] < 0) {
                rig.remove(i);
            } else {
                rig.put(i, valueBytes[i]);
            }
        }
    }

    /** An eviction is cheaper than keeping the item, so it would flatter the cache. */
    private static void requireNoEvictions(long evictions) {
        if (evictions > 0) {
            throw new IllegalStateException(evictions + " items were evicted");
        }
    }

    /** Keeps writes in flight to one server, from the client's thread. */
    private static final class Writer implements Callback {
        private final Server server;
        private final ChurnTraffic.Kind kind;
        private final ChurnTraffic traffic = new ChurnTraffic(ITEMS);
        private final ByteBuffer key = ByteBuffer.allocate(ChurnTraffic.KEY_BYTES);
        private final byte[][] values = new byte[ChurnTraffic.MAX_VALUE_BYTES + 1][];
        private final AtomicLong answered = new AtomicLong();
        private volatile @Nullable CallbackClient client;
        private volatile @Nullable Status failure;
        private int loaded;

        Writer(Server server, ChurnTraffic.Kind kind) {
            this.server = server;
            this.kind = kind;
            Arrays.setAll(values, byte[]::new);
        }

        /** The first turn also loads the items, and goes on until the log has been round twice. */
        Tally runTurn() throws InterruptedException {
            try (MicaClient connected = MicaClient.connect(ClientConfig.builder(server.address)
                    .timeout(Duration.ofSeconds(30))
                    .build())) {
                client = connected.callbacks();
                connected
                        .callbacks()
                        .later((_, _) -> IntStream.range(0, IN_FLIGHT).forEach(_ -> send()), 0);
                do {
                    Thread.sleep(TURN.dividedBy(5));
                } while (answered.get() < 6L * ITEMS && failure == null);
                long before = answered.get();
                long startNanos = System.nanoTime();
                Thread.sleep(TURN);
                Tally tally = Tally.of(answered.get() - before, Duration.ofNanos(System.nanoTime() - startNanos));
                client = null;
                Map<String, Long> stats = connected.stats();
                requireNoEvictions(stats.getOrDefault("log_evictions", 0L) + stats.getOrDefault("index_evictions", 0L));
                if (failure != null) {
                    throw new IllegalStateException("a write ended as " + failure);
                }
                return tally;
            }
        }

        @Override
        public void onReply(long context, Reply reply) {
            if (reply.status() != Status.OK) {
                failure = reply.status();
            }
            answered.setOpaque(answered.getPlain() + 1);
            send();
        }

        private void send() {
            CallbackClient to = client;
            if (to == null) {
                return;
            }
            if (loaded < ITEMS) {
                to.put(
                        key.putLong(0, loaded++).array(),
                        values[ChurnTraffic.MEAN_VALUE_BYTES],
                        ItemOptions.NONE,
                        this,
                        0);
                return;
            }
            traffic.next(kind);
            key.putLong(0, traffic.key);
            if (traffic.deletes) {
                to.delete(key.array(), this, 0);
            } else {
                to.put(key.array(), values[traffic.valueBytes], ItemOptions.NONE, this, 0);
            }
        }
    }
}
