package io.micakv.bench.internal;

import io.micakv.client.MicaClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadFactory;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.RedisClient;

/** mica's blocking client, shared by many threads, beside Jedis with a pool of connections to Valkey. */
final class BlockingComparison {
    private static final Duration TURN = Tuning.turn(1000);
    private static final int ROUNDS = 7;
    private static final List<Integer> POOL_SIZES = List.of(8, 50, 200, 1000);
    private static final String JEDIS = "Jedis";

    private record Row(String name, ThreadFactory factory, int threads) {
        Mode mode(String name, BlockingLoad.Client client) {
            return new Mode(name, duration -> BlockingLoad.run(Rounds.reference(), client, factory, threads, duration));
        }
    }

    private BlockingComparison() {}

    static void run() throws Exception {
        List<Row> rows = List.of(
                new Row("200 threads", Thread.ofPlatform().factory(), 200),
                new Row("1,000 virtual threads", Thread.ofVirtual().factory(), 1000));
        try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                Server valkey = Server.valkey()) {
            Comparison.load(Rounds::reference, mica, valkey);
            Page page = new Page("blocking", "Callers", "mica", "Jedis on Valkey", "Against Jedis");
            for (Row row : rows) {
                if (Tuning.wants(row.name)) {
                    measure(page, row, mica, valkey);
                }
            }
            page.measuredWith(Peer.VALKEY).write();
        }
    }

    private static void measure(Page page, Row row, Server mica, Server valkey) throws Exception {
        List<RedisClient> pools = new ArrayList<>();
        try (MicaClient client = MicaClient.connect(mica.address)) {
            List<Mode> jedis = new ArrayList<>();
            for (int size :
                    POOL_SIZES.stream().filter(size -> size <= row.threads).toList()) {
                RedisClient pool = pool(valkey, size);
                pools.add(pool);
                jedis.add(row.mode("pool of " + size, new BlockingLoad.Client(pool::get, pool::set)));
            }
            Mode shared = row.mode("one client", new BlockingLoad.Client(client::get, client::put));
            // With so many busy threads on its core, the compiler gets little of it.
            Duration compiling = Comparison.COMPILING.multipliedBy(2);
            Rounds rounds = new Rounds(TURN);
            rounds.addBest(row.name, Mode.warmed(List.of(shared), compiling));
            rounds.addBest(JEDIS, Mode.warmed(jedis, compiling));
            rounds.run(Tuning.rounds(ROUNDS), false);
            page.row(
                    row.name,
                    rounds.thousandsAndMode(row.name),
                    rounds.thousandsAndMode(JEDIS),
                    rounds.ratio(row.name, JEDIS));
        } finally {
            pools.forEach(RedisClient::close);
        }
    }

    /** A pool that keeps all its connections open, and never tests them. */
    private static RedisClient pool(Server valkey, int size) {
        ConnectionPoolConfig config = new ConnectionPoolConfig();
        config.setMaxTotal(size);
        config.setMaxIdle(size);
        config.setTimeBetweenEvictionRuns(Duration.ofMillis(-1));
        config.setJmxEnabled(false);
        RedisClient client = RedisClient.builder()
                .hostAndPort(valkey.address.getAddress().getHostAddress(), valkey.address.getPort())
                .poolConfig(config)
                .build();
        // Callers spin while the pool grows, and virtual threads on one core would starve those that are connecting.
        client.getPool().addObjects(size);
        return client;
    }
}
