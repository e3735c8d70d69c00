package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.fuzz.Target;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** Whatever a connection is sent, it ends when the sender does, and the server goes on. */
public final class RedisTarget implements Target {
    private final TestServer server =
            TestServer.start(RedisTalk.config().memory(2 << 20).partitions(2));

    public RedisTarget() throws IOException {}

    @Override
    public List<byte[]> seeds() {
        return Stream.of(
                        "set a 1 ex 100 nx get;incrby a 5;incrbyfloat a 1.5;append a 2;setrange a 3 x;getrange a 1 -1;getex a persist",
                        "select 1;mset a 1 b 2;msetnx c 1 d 2;rename a e;mget a b;expire b 9 nx;pttl b;scan 0 match [a-e]* count 5;del a b",
                        "hello 3 setname x;watch a b;multi;set a 1;keys *;flushdb;dbsize;exec;info;client list;command info get;config get *")
                .flatMap(commands ->
                        Stream.of(RedisTalk.encode(commands), commands.replace(";", "\r\n") + "\necho \"\\x41\" \n"))
                .map(text -> text.getBytes(ISO_8859_1))
                .toList();
    }

    @Override
    public boolean run(byte[] input) throws IOException {
        String answer;
        try (RedisTalk talk = new RedisTalk(server)) {
            // A reset frees the port at once, or a fast run would use them all up.
            talk.socket.setSoLinger(true, 0);
            talk.send("flushall\r\n" + new String(input, ISO_8859_1));
            talk.socket.shutdownOutput();
            answer = talk.readToEnd();
        }
        assertThat(server.node.workers().stop).isNotDone();
        assertThat(answer.isEmpty() || answer.endsWith("\r\n")).as(answer).isTrue();
        return !answer.contains("-ERR");
    }

    @Override
    public void close() {
        server.close();
    }
}
