package io.micakv.cluster.internal;

import static io.micakv.server.TestServer.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.KeyPage;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.server.Engine;
import io.micakv.server.Mode;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("process")
class ClusterListingTest {
    private static final byte[] ALL = {'*'};
    private static final List<String> KEYS =
            IntStream.range(0, 6000).mapToObj(i -> "key" + i).sorted().toList();

    @TempDir
    Path directory;

    @AutoClose
    private Nodes nodes;

    @Test
    void aListingCoversAllNodesOnceAndOutlivesAFailover() throws Exception {
        nodes = new Nodes(directory);
        nodes.start("a", 2, Nodes.config(Mode.STORE));
        nodes.start("b", 2, Nodes.config(Mode.STORE).engine(Engine.HOTRING).partitions(3));
        nodes.start("c", 2, Nodes.config(Mode.STORE).partitions(1));
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            putAll(client);
            assertThat(client.keys(ALL)
                            .map(key -> new String(key, UTF_8))
                            .sorted()
                            .toList())
                    .isEqualTo(KEYS);

            List<byte[]> listed = new ArrayList<>();
            String cursor = KeyPage.START;
            do {
                KeyPage page = client.keys(ALL, cursor);
                listed.addAll(page.keys());
                cursor = page.cursor();
                // The keys of the last node go to nodes that the listing has passed.
                if (listed.size() > KEYS.size() / 2 && nodes.running.containsKey("c")) {
                    nodes.stop("c");
                }
            } while (!cursor.equals(KeyPage.START));
            assertThat(listed.stream()
                            .map(key -> new String(key, UTF_8))
                            .distinct()
                            .sorted()
                            .toList())
                    .isEqualTo(KEYS);
        }
    }

    @Test
    void noListingLeavesOutUnavailableKeys() throws Exception {
        nodes = new Nodes(directory);
        nodes.start("a", 1, Nodes.config(Mode.STORE));
        nodes.start("b", 1, Nodes.config(Mode.STORE));
        nodes.await("stable");
        nodes.stop("b");
        nodes.await("unavailable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            assertFails(Status.UNAVAILABLE, () -> client.keys(ALL).count());
        }
    }

    private static void putAll(MicaClient client) {
        KEYS.stream()
                .map(key -> client.async().put(key.getBytes(UTF_8), ALL))
                .toList()
                .forEach(CompletableFuture::join);
    }
}
