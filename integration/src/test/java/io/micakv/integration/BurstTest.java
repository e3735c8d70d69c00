package io.micakv.integration;

import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micakv.client.AsyncClient;
import io.micakv.client.ClientConfig;
import io.micakv.client.ClientProbe;
import io.micakv.client.MicaClient;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BurstTest {
    @ParameterizedTest
    @CsvSource({
        "true,1,true,1,127.0.0.1",
        "true,255,false,1,127.0.0.1",
        "true,1,false,1,127.0.0.1",
        "false,255,true,1,127.0.0.1",
        "false,1,false,1,127.0.0.1",
        "true,255,true,3,127.0.0.1",
        "true,1,false,3,127.0.0.1",
        "true,1,true,3,::1"
    })
    void manyRequestsGetTheirOwnAnswers(boolean bursts, int batch, boolean offload, int workers, String host)
            throws IOException {
        InetAddress address = InetAddress.getByName(host);
        assumeTrue(NetworkInterface.getByInetAddress(address) != null);
        try (TestServer server = TestServer.start(
                TestServer.config().partitions(3).workers(workers).bind(address))) {
            ClientConfig.Builder builder = server.clientConfig().batch(batch).offload(offload);
            ClientConfig config = (bursts ? builder : ClientProbe.withoutBursts(builder)).build();
            assertThat(ClientProbe.usesBursts(config)).isEqualTo(bursts);
            try (MicaClient client = MicaClient.connect(config)) {
                AsyncClient async = client.async();
                List<CompletableFuture<byte[]>> reads = IntStream.range(0, 3000)
                        .mapToObj(i -> {
                            byte[] key = bytes("key" + i);
                            async.put(key, valueOf(i));
                            return async.get(key);
                        })
                        .toList();
                IntStream.range(0, reads.size())
                        .forEach(i -> assertThat(reads.get(i).join()).isEqualTo(valueOf(i)));
            }
        }
    }

    private static byte[] valueOf(int number) {
        byte[] value = new byte[number % 10 == 0 ? number % 1300 : number % 100];
        Arrays.fill(value, (byte) number);
        return value;
    }
}
