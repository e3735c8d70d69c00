package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.server.RawClient.Answer;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class SecurityTest {
    private static final byte[] SECRET = TestServer.bytes("correct horse battery staple");

    @Test
    void anUnprovenSenderGetsNoMoreThanItSentAndChangesNothing() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().partitions(64));
                RawClient raw = RawClient.greet(server.address());
                MicaClient client = server.connect()) {
            client.put("big", "x".repeat(1300));
            raw.header.token ^= 1;
            List<byte[]> datagrams = new ArrayList<>(List.of(
                    raw.hello(),
                    raw.requests(raw.get("big")),
                    raw.requests(raw.put("big", "", 0)),
                    raw.requests(raw.entry(Opcode.STATS, "", "", 0, 0)),
                    raw.requests(raw.entry(Opcode.FLUSH, "", "", 0, 0)),
                    RawClient.wrap(raw.hello()).put(2, (byte) 9).array(),
                    Arrays.copyOf(raw.hello(), 9)));
            raw.header.bootId++;
            datagrams.add(raw.requests());
            for (byte[] datagram : datagrams) {
                List<Answer> answers = raw.answersTo(datagram);
                assertThat(answers).allMatch(answer -> answer.refusal() != 0);
                assertThat(answers.stream()
                                .mapToInt(answer -> answer.header().length)
                                .sum())
                        .isLessThanOrEqualTo(datagram.length);
            }
            assertThat(client.get("big")).hasSize(1300);
        }
    }

    @Test
    void aTokenIsGoodOnlyFromItsOwnAddress() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                RawClient raw = RawClient.greet(server.address());
                DatagramSocket elsewhere = new DatagramSocket(0, InetAddress.getByName("127.0.0.2"))) {
            byte[] put = raw.requests(raw.put("k", "v", 0));
            long unproven = server.stat("unproven_frames");
            elsewhere.send(new DatagramPacket(put, put.length, server.address()));
            TestServer.await(() -> server.stat("unproven_frames") > unproven);
            assertThat(server.stat("items")).isZero();
        }
    }

    @Test
    void onlyHoldersOfTheSecretConnect() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().secret(SECRET))) {
            for (ClientConfig.Builder config :
                    List.of(server.clientConfig(), server.clientConfig().secret(new byte[16]))) {
                assertThatThrownBy(() -> MicaClient.connect(config.build()))
                        .isInstanceOfSatisfying(
                                MicaException.class, e -> assertThat(e.status()).isEqualTo(Status.UNAUTHORIZED));
            }
        }
    }

    @Test
    void theSecretServesBothTransportsAndStaysOffTheWire() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config().secret(SECRET));
                Relay relay = new Relay(server, 1)) {
            StringBuffer wire = new StringBuffer();
            relay.onRequest = datagram -> wire.append(new String(datagram.array(), StandardCharsets.ISO_8859_1));
            try (MicaClient client =
                    MicaClient.connect(relay.clientConfig().secret(SECRET).build())) {
                client.put("visible", "v");
                client.put("large", "x".repeat(100_000));
                assertThat(client.get("large")).hasSize(100_000);
            }
            assertThat(wire.toString()).contains("visible").doesNotContain("horse");
        }
    }

    @Test
    void theCookieAloneOpensNeitherTransport() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().secret(SECRET));
                RawClient raw = new RawClient(server.address());
                Socket tcp = new Socket(
                        server.address().getAddress(), server.address().getPort())) {
            Frame challenge = raw.exchange(raw.hello()).header();
            assertThat(challenge.flags).isEqualTo(Frame.SECRET_REQUIRED);
            raw.header.token = challenge.token;
            raw.header.bootId = challenge.bootId;
            raw.header.session = 1;
            byte[] stats = raw.requests(
                    RawClient.wrap(new byte[16]).put(0, (byte) Opcode.STATS).array());
            assertThat(raw.exchange(raw.hello()).refusal()).isEqualTo(Refusal.BAD_TOKEN);
            assertThat(raw.exchange(stats).refusal()).isEqualTo(Refusal.BAD_TOKEN);
            tcp.getOutputStream().write(stats);
            byte[] answer = tcp.getInputStream().readAllBytes();
            assertThat(answer).hasSize(Frame.HEADER_BYTES);
            assertThat(answer[8]).isEqualTo((byte) Refusal.BAD_TOKEN);
        }
    }
}
