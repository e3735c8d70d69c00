package example;

import io.lettuce.core.ScanArgs;
import io.lettuce.core.ScanIterator;
import io.lettuce.core.api.sync.RedisCommands;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.springframework.cache.Cache;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import redis.clients.jedis.AbstractTransaction;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.params.SetParams;

/** Jedis, Lettuce and Spring Data Redis's cache, on the port in the first argument. */
public final class Clients {
    private static final String HOST = "127.0.0.1";

    private Clients() {}

    public static void main(String[] arguments) throws InterruptedException {
        int port = Integer.parseInt(arguments[0]);
        jedis(port);
        lettuce(port);
        spring(port);
        System.out.println("Jedis, Lettuce and Spring Data Redis work");
    }

    private static void jedis(int port) {
        try (RedisClient jedis = RedisClient.create(HOST, port)) {
            expect("OK", jedis.set("a", "1", SetParams.setParams().nx().ex(100)));
            try (AbstractTransaction transaction = jedis.multi()) {
                transaction.incr("a");
                transaction.mget("a", "none");
                expect(List.of(2L, Arrays.asList("2", null)), transaction.exec());
            }
        }
    }

    private static void lettuce(int port) {
        try (io.lettuce.core.RedisClient client = io.lettuce.core.RedisClient.create("redis://" + HOST + ":" + port)) {
            RedisCommands<String, String> commands = client.connect().sync();
            commands.watch("a");
            expect(3L, commands.incr("a"));
            commands.multi();
            commands.del("a");
            expect(true, commands.exec().wasDiscarded());
            expect("a", ScanIterator.scan(commands, ScanArgs.Builder.matches("a*")).next());
        }
    }

    private static void spring(int port) throws InterruptedException {
        LettuceConnectionFactory connections = new LettuceConnectionFactory(HOST, port);
        connections.start();
        try {
            RedisCacheManager manager = RedisCacheManager.builder(connections)
                    .cacheDefaults(RedisCacheConfiguration.defaultCacheConfig().entryTtl(Duration.ofMinutes(1)))
                    .build();
            Cache users = manager.getCache("users");
            Cache orders = manager.getCache("orders");
            expect(null, orders.putIfAbsent(1, "kept"));
            for (int i = 0; i < 2000; i++) {
                users.putIfAbsent(i, "user" + i);
            }
            expect("user7", users.get(7, () -> "loaded"));
            users.clear();
            // Spring does not wait for a clear.
            for (int tries = 0; tries < 300 && users.get(7) != null; tries++) {
                Thread.sleep(100);
            }
            expect("loaded", users.get(7, () -> "loaded"));
            expect("kept", orders.get(1, String.class));
        } finally {
            connections.destroy();
        }
    }

    private static void expect(Object expected, Object actual) {
        if (!Objects.equals(expected, actual)) {
            throw new AssertionError("expected " + expected + ", but got " + actual);
        }
    }
}
