package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.Access;
import io.micakv.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import net.spy.memcached.CASResponse;
import net.spy.memcached.CASValue;
import net.spy.memcached.ConnectionFactoryBuilder;
import net.spy.memcached.MemcachedClient;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SpymemcachedTest {
    @ParameterizedTest
    @EnumSource
    void anUnchangedClientWorks(Access access) throws Exception {
        try (TestServer server = TestServer.start(Talk.config().access(access))) {
            MemcachedClient client = new MemcachedClient(
                    new ConnectionFactoryBuilder().setOpTimeout(30_000).build(),
                    List.of(server.node.memcachedAddress().orElseThrow()));
            try {
                assertThat(client.set("object", 0, new ArrayList<>(List.of(1, 2)))
                                .get())
                        .isTrue();
                assertThat(client.get("object")).isEqualTo(List.of(1, 2));
                assertThat(client.add("object", 0, "x").get()).isFalse();
                CASValue<Object> seen = client.gets("object");
                assertThat(client.cas("object", seen.getCas(), "first")).isEqualTo(CASResponse.OK);
                assertThat(client.cas("object", seen.getCas(), "second")).isEqualTo(CASResponse.EXISTS);
                assertThat(client.append("object", "!").get()
                                && client.touch("object", 100).get())
                        .isTrue();
                assertThat(client.get("object")).isEqualTo("first!");
                assertThat(client.incr("counter", 5, 10)).isEqualTo(10);
                assertThat(client.decr("counter", 3)).isEqualTo(7);
                List<String> keys =
                        IntStream.range(0, 3000).mapToObj(i -> "key" + i).toList();
                keys.forEach(key -> client.set(key, Integer.MAX_VALUE, key));
                assertThat(client.getBulk(keys))
                        .hasSize(3000)
                        .allSatisfy((key, value) -> assertThat(value).isEqualTo(key));
                assertThat(client.delete("key1").get() && client.flush().get()).isTrue();
                assertThat(client.getStats().values())
                        .singleElement()
                        .matches(stats -> stats.get("curr_items").equals("0"));
            } finally {
                client.shutdown();
            }
        }
    }
}
