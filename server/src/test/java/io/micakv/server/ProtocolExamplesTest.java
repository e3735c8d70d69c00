package io.micakv.server;

import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.BlockMac;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Sends the frames in docs/protocol.md to a server, with only the fields changed that differ from run to run. */
class ProtocolExamplesTest {
    private static final byte[] SECRET = bytes("0123456789abcdef");
    private static final int BOOT_ID = 16;
    private static final int TOKEN = 24;
    private static final int SESSION = 32;
    private static final int SEED = 48;
    private static final int UPTIME = 56;
    private static final int KEYHASH = 56;
    private static final int PORT = 80;

    private final List<ByteBuffer> examples = readExamples();
    private final ByteBuffer hello = examples.get(0);
    private final ByteBuffer directory = examples.get(1);
    private final ByteBuffer put = examples.get(2);
    private final ByteBuffer reply = examples.get(3);

    ProtocolExamplesTest() throws IOException {}

    @Test
    void theTokenAndTheKeyhashAreRight() {
        assertThat(hello.getLong(TOKEN))
                .isEqualTo(new BlockMac(SECRET).of(0x0807060504030201L, directory.getLong(BOOT_ID)));
        assertThat(put.getLong(KEYHASH)).isEqualTo(new KeyHash(directory.getLong(SEED)).of(bytes("hello"), 0, 5));
    }

    @Test
    void aServerAnswersAsTheExamplesSayOverUdpAndTcp() throws IOException {
        try (TestServer server =
                        TestServer.start(TestServer.config().partitions(1).secret(SECRET));
                RawClient client = new RawClient(server.address());
                Socket stream = new Socket(
                        server.address().getAddress(), server.address().getPort())) {
            ByteBuffer refusal = client.exchange(hello.array()).bytes();
            long bootId = refusal.getLong(BOOT_ID);
            hello.putLong(TOKEN, new BlockMac(SECRET).of(refusal.getLong(TOKEN), bootId));
            stream.getOutputStream().write(hello.array());
            for (ByteBuffer answer : List.of(
                    client.exchange(hello.array()).bytes(),
                    RawClient.wrap(stream.getInputStream().readNBytes(directory.capacity())))) {
                List.of(BOOT_ID, SESSION, SEED, UPTIME).forEach(at -> directory.putLong(at, answer.getLong(at)));
                assertThat(answer.array())
                        .isEqualTo(
                                directory.putShort(PORT, answer.getShort(PORT)).array());
            }
            put.putLong(BOOT_ID, bootId)
                    .putLong(TOKEN, hello.getLong(TOKEN))
                    .putLong(SESSION, directory.getLong(SESSION))
                    .putLong(KEYHASH, new KeyHash(directory.getLong(SEED)).of(bytes("hello"), 0, 5));
            reply.putLong(BOOT_ID, bootId).putLong(SESSION, directory.getLong(SESSION));
            assertThat(client.exchange(put.array()).bytes().array()).isEqualTo(reply.array());
        }
    }

    @Test
    void aReadMayHaveAFloorOfZeroAndAnySourcePort() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().partitions(1));
                RawClient writer = RawClient.greet(server.address());
                RawClient reader = RawClient.greet(server.address())) {
            writer.header.floor = 5000;
            writer.exchange(writer.requests(writer.put("key", "value", 0)));
            reader.header.session = writer.header.session;
            assertThat(reader.exchange(reader.requests(reader.get("key"))).firstStatus())
                    .isEqualTo(ReplyEntry.OK);
        }
    }

    private static List<ByteBuffer> readExamples() throws IOException {
        return Pattern.compile("(?s)```\n(6d 6b.*?)```")
                .matcher(Files.readString(Path.of("../docs/protocol.md")))
                .results()
                .map(block ->
                        block.group(1).lines().map(line -> line.split("  ")[0]).collect(Collectors.joining(" ")))
                .map(hex -> RawClient.wrap(HexFormat.ofDelimiter(" ").parseHex(hex)))
                .toList();
    }
}
