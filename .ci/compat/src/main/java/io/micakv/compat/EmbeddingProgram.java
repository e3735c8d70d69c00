package io.micakv.compat;

import static io.micakv.compat.Checks.bytes;
import static io.micakv.compat.Checks.expect;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.server.Access;
import io.micakv.server.Durability;
import io.micakv.server.Engine;
import io.micakv.server.Eviction;
import io.micakv.server.MicaServer;
import io.micakv.server.Mode;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;

/** Runs servers in its own process, and the whole {@link ClientProgram} on each. The argument is a data directory. */
final class EmbeddingProgram {
    private static final byte[] SECRET = bytes("the embedded server's secret");

    private EmbeddingProgram() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        ServerConfig cache = small().eviction(Eviction.CLOCK)
                .access(Access.EREW)
                .partitions(3)
                .itemSize(120)
                .mtu(1400)
                .offload(false)
                .maxConnections(50)
                .memcachedPort(0)
                .build();
        try (MicaServer server = MicaServer.start(cache)) {
            ClientProgram.run(clientOf(server), "cache");
            expect("the embedded server's partitions", server.stats().get("partitions"), 3L);
            expect(
                    "the embedded server has a memcached port",
                    server.memcachedAddress().isPresent(),
                    true);
        }

        ServerConfig store = small().mode(Mode.STORE)
                .engine(Engine.HOTRING)
                .headSampling(false)
                .access(Access.CREW)
                .dataDirectory(Path.of(arguments[0]))
                .durability(Durability.ASYNC)
                .build();
        MicaServer first = MicaServer.start(store);
        try (first;
                MicaClient client = MicaClient.connect(clientOf(first).build())) {
            ClientProgram.run(clientOf(first), "store");
            client.put("kept", "yes");
        }
        first.awaitStop();
        try (MicaServer second = MicaServer.start(store);
                MicaClient client = MicaClient.connect(clientOf(second).build())) {
            expect("a value after the embedded server's restart", client.get("kept"), "yes");
        }
    }

    private static ServerConfig.Builder small() {
        return ServerConfig.builder()
                .bind(InetAddress.getLoopbackAddress())
                .port(0)
                .memory(64 << 20)
                .workers(2)
                .pinWorkers(false)
                .secret(SECRET);
    }

    private static ClientConfig.Builder clientOf(MicaServer server) {
        return ClientConfig.builder(server.address()).timeout(Checks.PATIENCE).secret(SECRET);
    }
}
