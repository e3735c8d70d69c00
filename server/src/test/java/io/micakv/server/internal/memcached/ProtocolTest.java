package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.server.Engine;
import io.micakv.server.Mode;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What the commands mean. .ci/memcached_peer.py compares many more with a real memcached. */
@ParameterizedClass
@EnumSource
class ProtocolTest {
    @AutoClose
    private final TestServer server;

    @AutoClose
    private final Talk talk;

    ProtocolTest(Engine engine) throws IOException {
        server = TestServer.start(Talk.config().engine(engine)).stopClock();
        talk = new Talk(server);
    }

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '\'', textBlock = """
            set a 4294967295 0 2|hi|get x a y a| => STORED|VALUE a 4294967295 2|hi|VALUE a 4294967295 2|hi|END|
            add a 0 0 1|1|add a 0 0 1|2|replace b 0 0 1|3|get a b| => STORED|NOT_STORED|NOT_STORED|VALUE a 0 1|1|END|
            set a 7 0 1 noreply|m|append a 9 0 1|z|prepend a 9 0 1|a|get a| => STORED|STORED|VALUE a 7 3|amz|END|
            cas a 0 0 1 1|x|set a 0 0 0||cas a 0 0 1 1|x|delete a 0|delete a| => NOT_FOUND|STORED|EXISTS|DELETED|NOT_FOUND|
            set n 0 0 20|18446744073709551615|incr n 3|decr n 9|incr m 1| => STORED|2|0|NOT_FOUND|
            set n 0 0 3|9  |incr n 1|incr n -1| => STORED|10|CLIENT_ERROR invalid numeric delta argument|
            set a 0 -1 1|x|set b 0 2592001 1|x|set c 0 2147483647 1|x|get a b c| => STORED|STORED|STORED|VALUE c 0 1|x|END|
            set a 0 0 1|x|gat -1 a|touch a 0| => STORED|VALUE a 0 1|x|END|NOT_FOUND|
            set a 0 0 1 noreply|x|set b 0 0 1 noreply|x|flush_all|set c 0 0 1|x|get a b c| => OK|STORED|VALUE c 0 1|x|END|
            set é 0 0 1|x|get é|get  é|get é |get éé|get |gets| => STORED|VALUE é 0 1|x|END|VALUE é 0 1|x|END|VALUE é 0 1|x|END|END|CLIENT_ERROR bad command line format|CLIENT_ERROR bad command line format|
            set a 0 0 1|xyz|GET a||get|verbosity 1| => CLIENT_ERROR bad data chunk|CLIENT_ERROR bad command line format|ERROR|CLIENT_ERROR bad command line format|CLIENT_ERROR bad command line format|OK|
            set a 4294967296 0 2|mn|set a 0 0 -1| => CLIENT_ERROR bad command line format|CLIENT_ERROR bad command line format|
            ms a 2 F5 T100 k Oz|hi|mg a h s f t v|mg a h|mg b q|mg b k| => HD ka Oz|VA 2 h0 s2 f5 t100|hi|HD h1|EN kb|
            mg a N30 t v|mg a N30 v|ms a 1 q|x|mg a v| => VA 0 t30 W||VA 0 Z||VA 1|x|
            ms a 1 T100|x|md a I T30|mg a t|mg a|ms a 1 I C1|y|mg a v| => HD|HD|HD t30 X W|HD Z X|HD|VA 1 Z X|y|
            ms a 1 T100|x|mg a R50|mg a R200|mg a R200| => HD|HD|HD W|HD Z|
            ma n|ma n N0 J5 v|ma n MD D9 v|ma n q T50|mg n t v|md n C1| => NF|VA 1|5|VA 1|0|VA 1 t50|1|EX|
            ms YSBi 1 b|x|mg YSBi b k v|mg !!!! b|me nothing| => HD|VA 1 kYSBi b|x|CLIENT_ERROR error decoding key|EN|
            set a 0 4294967295 1|x|get a|version| => STORED|END|VERSION 1.6.45 mica-kv|
            ms a 1 E77 c s|1|mg a C77 v|ma a E78 c|md a x|mg a c v| => HD c77 s1|HD|HD c78|HD|VA 0 c78||
            ms a 1 MA N30 s|x|ms a 2 MP N99 s|yz|mg a t v|ma n N0 q|delete a 5| => HD s1|HD s3|VA 3 t30|yzx|DELETED|
            ms YSBi 1 b|x|lru_crawler mgdump all|lru_crawler metadump 2| => HD|OK|mg YSBi b|EN|OK|END|
            set a 0 0 1|x|stats items|stats cachedump 1 0| => STORED|STAT items:1:number 1|END|ITEM a [1 b; 0 s]|END|
            ms a 1 MX|x|mg a v v| => CLIENT_ERROR invalid mode for ms M token|CLIENT_ERROR duplicate flag|
            """)
    void answersTheSameHoweverTheCommandsAreSplit(String commands, String replies) throws IOException {
        assertThat(talk.ask(commands)).isEqualTo(replies);
        talk.ask("flush_all|");
        long read = stat("bytes_read");
        try (Talk slow = new Talk(server)) {
            for (byte next : Talk.bytes(commands)) {
                slow.socket.getOutputStream().write(next);
                // Each byte is taken by itself before the next is sent.
                read++;
                do {
                    read += "stats|mn|".length() + 2;
                } while (stat("bytes_read") < read);
            }
            assertThat(slow.ask("")).isEqualTo(replies);
        }
    }

    @Test
    void aGetOfOneKeyTakesAnyLengthAndLineEnd() throws IOException {
        for (String key : new String[] {"1234567", "12345678", "a\tb", "k".repeat(250)}) {
            String found = "VALUE " + key + " 0 1|x|END|";
            assertThat(talk.ask("set %1$s 0 0 1|x|get %1$s|get %1$s\n".formatted(key)))
                    .isEqualTo("STORED|" + found + found);
        }
        assertThat(talk.ask("get " + "k".repeat(251) + "|")).isEqualTo("CLIENT_ERROR bad command line format|");
    }

    @Test
    void expiryAndADelayedFlushFollowTheClock() throws IOException {
        long inAnHour = System.currentTimeMillis() / 1000 + 3600;
        talk.ask("set month 0 2592000 1|x|set hour 0 " + inAnHour + " 1|x|set ever 0 0 1|x|");
        server.skip(Duration.ofMinutes(59));
        assertThat(talk.ask("mg hour|mg month|")).isEqualTo("HD|HD|");
        server.skip(Duration.ofMinutes(2));
        assertThat(talk.ask("mg hour|mg month l|flush_all 600|set later 0 0 1|x|mg ever|"))
                .matches("EN\\|HD l36[6-9]\\d\\|OK\\|STORED\\|HD\\|");
        server.skip(Duration.ofMinutes(10));
        assertThat(talk.ask("set after 0 0 1|x|get month ever later after|"))
                .isEqualTo("STORED|VALUE after 0 1|x|END|");
    }

    @Test
    void aMetadumpHasEveryKeyWithItsExpiry() throws IOException {
        talk.ask(IntStream.range(0, 5000)
                .mapToObj(i -> "set k/" + i + " 3 " + (i == 7 ? 2_000_000_000 : 0) + " 1 noreply|x|")
                .collect(Collectors.joining()));
        assertThat(talk.ask("lru_crawler metadump all|").split("\n"))
                .hasSize(5001)
                .anyMatch(line -> line.matches(".*key=k%2F8 exp=-1 la=\\d{10} cas=\\d+ fetch=no cls=1 size=4 flags=3 "))
                .anyMatch(line -> line.matches(".*key=k%2F7 exp=(19999999|20000000)\\d\\d .*"))
                .endsWith("END|");
        assertThat(talk.ask("stats cachedump 1 3|").split("\\|")).hasSize(4);
    }

    @Test
    void bothPortsSeeTheSameItem() throws IOException {
        try (MicaClient client = server.connect()) {
            byte[] key = TestServer.bytes("key");
            client.put(
                    key,
                    new byte[] {0, -1},
                    ItemOptions.ofTtl(Duration.ofDays(1)).withFlags(-2));
            long version = client.getItem(key).version();
            assertThat(talk.ask("gets key|")).isEqualTo("VALUE key 4294967294 2 " + version + "|\0\377|END|");
            assertThat(talk.ask("cas key 3 3600 2 " + version + "|41|incr key 1|"))
                    .isEqualTo("STORED|42|");
            assertThat(client.get("key")).isEqualTo("42");
            assertThat(client.getItem(key).flags()).isEqualTo(3);
            assertThat(client.getItem(key).ttl().orElseThrow()).isBetween(Duration.ofMinutes(59), Duration.ofHours(1));
            assertThat(talk.ask("me key|")).matches("ME key exp=3\\d+ la=\\d+ cas=\\d+ fetch=no cls=1 size=5\\|");
        }
    }

    @Test
    void aGetOfThousandsOfKeysKeepsItsOrderAcrossWorkers() throws IOException {
        List<String> keys = IntStream.range(0, 20_000).mapToObj(i -> "key" + i).toList();
        Function<String, String> value = key -> key.repeat(key.endsWith("777") ? 20_000 : 1);
        talk.ask(keys.stream()
                .map(key -> "set " + key + " 0 0 " + value.apply(key).length() + " noreply|" + value.apply(key) + "|")
                .collect(Collectors.joining()));
        String expected = keys.stream()
                .map(key -> "VALUE " + key + " 0 " + value.apply(key).length() + "|" + value.apply(key) + "|")
                .collect(Collectors.joining());
        assertThat(talk.ask("get " + String.join(" missing ", keys) + "|").equals(expected + "END|"))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"CACHE,EN|", "STORE,HD s1048576|"})
    void anOversizedSetIsSwallowedAndRefused(Mode mode, String afterwards) throws IOException {
        String largest = "x".repeat(1 << 20);
        try (TestServer other = TestServer.start(Talk.config().mode(mode));
                Talk client = new Talk(other)) {
            assertThat(client.ask("set k 0 0 1048576|" + largest + "|append k 0 0 1|x|mg k v|")
                            .equals("STORED|NOT_STORED|VA 1048576|" + largest + "|"))
                    .isTrue();
            assertThat(client.ask("set k 0 0 3145728|" + largest.repeat(3) + "|mg k s|"))
                    .isEqualTo("SERVER_ERROR object too large for cache|" + afterwards);
        }
    }

    @Test
    void statsCountAndReset() throws IOException {
        talk.ask("set a 0 0 1|1|get a b|delete b|incr a 1|");
        assertThat(talk.ask("stats|"))
                .contains(
                        "STAT cmd_get 2|",
                        "STAT get_hits 1|",
                        "STAT cmd_set 1|",
                        "STAT delete_misses 1|",
                        "STAT incr_hits 1|",
                        "STAT curr_items 1|")
                .endsWith("END|");
        assertThat(talk.ask("stats reset|stats|")).startsWith("RESET|").contains("STAT cmd_get 0|");
        assertThat(talk.ask("stats settings|")).contains("STAT maxbytes 33554432|", "STAT item_size_max 1048576|");
    }

    private long stat(String name) throws IOException {
        return Long.parseLong(talk.ask("stats|").replaceFirst(".*STAT " + name + " (\\d+).*", "$1"));
    }
}
