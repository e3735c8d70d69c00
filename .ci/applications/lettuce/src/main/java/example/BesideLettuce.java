package example;

import example.probe.Probe;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.resource.EpollProvider;
import io.netty.util.Version;

/** Uses Redis before and after mica. The arguments are the addresses of mica and of Redis. */
public final class BesideLettuce {
    private BesideLettuce() {}

    public static void main(String[] arguments) throws InterruptedException {
        try (RedisClient client = RedisClient.create("redis://" + arguments[1])) {
            RedisCommands<String, String> redis = client.connect().sync();
            String written = Long.toString(System.nanoTime());
            redis.set("greeting", written);
            String mica = Probe.run(arguments[0]);
            Probe.check(written.equals(redis.get("greeting")), "Redis returned a wrong value");
            Probe.check(
                    Version.identify().values().stream()
                            .allMatch(jar -> jar.artifactVersion().startsWith("4.1.")),
                    "the application sees another Netty than its own");
            System.out.println(mica + " lettuce=" + (EpollProvider.isAvailable() ? "epoll" : "nio"));
        }
    }
}
