package io.micakv.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.RawClient;
import io.micakv.server.TestServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * A datagram never stops a server, and each answer is a whole frame. An input is a count and entries, or after a zero a
 * whole datagram. What a fuzzer cannot guess, the token, the session and the hashes, is filled in.
 */
final class ServerTarget implements Target {
    private final TestServer server;
    private final RawClient raw;

    ServerTarget() throws IOException {
        server = TestServer.start(TestServer.config().memory(256 << 10));
        raw = RawClient.greet(server.address());
    }

    @Override
    public List<byte[]> seeds() {
        List<byte[]> seeds = new ArrayList<>(List.of(counted(0, raw.hello()), counted(0, raw.requests(raw.get("k")))));
        for (int opcode = Opcode.PUT; opcode < Opcode.FLUSH; opcode++) {
            seeds.add(counted(
                    3,
                    raw.put("k", "1", 0),
                    raw.entry(opcode, "k", "", 1, 1),
                    raw.entry(Opcode.GET_ITEM, "k", "", 0, 0)));
        }
        seeds.add(counted(2, raw.entry(Opcode.FLUSH, "", "", 0, 0), raw.entry(Opcode.STATS, "", "", 0, 0)));
        return seeds;
    }

    @Override
    public boolean run(byte[] input) throws IOException {
        if (input.length == 0) {
            return false;
        }
        raw.header.floor += 1 << 12;
        byte[] datagram = Arrays.copyOfRange(input, 1, input.length);
        Frame header = new Frame();
        if (input[0] != 0) {
            datagram = raw.requests(datagram);
            raw.header.count = input[0] & 0xFF;
            raw.header.write(RawClient.wrap(datagram), 0);
        } else if (header.read(RawClient.wrap(datagram), 0, datagram.length) && header.version == Frame.VERSION) {
            header.token = raw.header.token;
            header.bootId = raw.header.bootId;
            header.write(RawClient.wrap(datagram), 0);
        }
        mendHashes(datagram);
        List<RawClient.Answer> answers = raw.answersTo(datagram);
        assertThat(server.node.workers().stop).isNotDone();
        return !answers.isEmpty() && answers.getFirst().refusal() == 0;
    }

    @Override
    public void close() {
        raw.close();
        server.close();
    }

    private void mendHashes(byte[] datagram) {
        ByteBuffer buffer = RawClient.wrap(datagram);
        for (int at = Frame.HEADER_BYTES; at + RequestEntry.READ_HEADER_BYTES <= datagram.length; ) {
            long head = RequestEntry.head(buffer, at);
            int keyAt = at + RequestEntry.headerBytes(RequestEntry.opcode(head));
            int keyLength = RequestEntry.keyLength(head);
            if (keyAt + keyLength > datagram.length) {
                return;
            }
            buffer.putLong(at + Long.BYTES, new KeyHash(raw.directory.seed()).of(datagram, keyAt, keyLength));
            at = keyAt
                    + keyLength
                    + (Opcode.isWrite(RequestEntry.opcode(head)) ? RequestEntry.valueLength(buffer, at) & 0xFFFF : 0);
        }
    }

    private static byte[] counted(int count, byte[]... parts) {
        ByteArrayOutputStream input = new ByteArrayOutputStream();
        input.write(count);
        Stream.of(parts).forEach(input::writeBytes);
        return input.toByteArray();
    }
}
