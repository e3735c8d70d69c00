package io.micakv.cluster.internal.zookeeper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.planning.Planner;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.Callable;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.ZooKeeper;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

@Execution(ExecutionMode.CONCURRENT)
class ZooKeeperStoreTest {
    private static final byte[] ONE_SECRET = "the secret of one cluster".getBytes(UTF_8);
    private static final byte[] ANOTHER_SECRET = "the secret of another one".getBytes(UTF_8);

    private final List<ZooKeeperStore> stores = new ArrayList<>();
    private EmbeddedZooKeeper zookeeper;

    @TempDir
    Path directory;

    @BeforeEach
    void startZooKeeper() throws Exception {
        zookeeper = new EmbeddedZooKeeper(Files.createDirectory(directory.resolve("first")), 0);
    }

    @AfterEach
    void stop() throws IOException {
        stores.parallelStream().forEach(ZooKeeperStore::close);
        zookeeper.close();
    }

    @Test
    void clustersWithDifferentSecretsShareAParentButNotTheirState() throws Exception {
        ZooKeeperStore one = open("/shared/deep/one", ONE_SECRET);
        ZooKeeperStore another = open("/shared/deep/another", ANOTHER_SECRET);
        one.create(mapWithSeed(1));
        another.create(mapWithSeed(2));

        assertThat(one.read().map().rules().seed()).isEqualTo(1);
        assertThat(another.read().map().rules().seed()).isEqualTo(2);
        assertThatThrownBy(open("/shared/deep/one", ANOTHER_SECRET)::read).hasMessageContaining("has a secret");
    }

    /** The steps are those of docs/cluster.md. */
    @Test
    void aParentThatTheFirstReleaseLockedCanBeOpened() throws Exception {
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(ONE_SECRET, "HmacSHA256"));
        String password = HexFormat.of().formatHex(mac.doFinal("zookeeper".getBytes(UTF_8)));
        try (ZooKeeper operator = new ZooKeeper(zookeeper.address(), 10_000, _ -> {})) {
            operator.addAuthInfo("digest", ("mica:" + password).getBytes(UTF_8));
            operator.create("/shared", new byte[0], ZooDefs.Ids.CREATOR_ALL_ACL, CreateMode.PERSISTENT);
            open("/shared/one", ONE_SECRET).create(mapWithSeed(1));
            ZooKeeperStore another = open("/shared/another", ANOTHER_SECRET);
            assertThatThrownBy(() -> another.create(mapWithSeed(2))).hasMessageContaining("a znode above it is locked");

            operator.setACL("/shared", ZooDefs.Ids.OPEN_ACL_UNSAFE, -1);
            another.create(mapWithSeed(2));
            assertThat(another.read().map().rules().seed()).isEqualTo(2);
        }
    }

    /** The client has seen later transactions than the new server has, and the new map has the old one's version. */
    @Test
    void aNodeFindsItsWayBackToAZooKeeperThatHasLostItsData() throws Exception {
        ZooKeeperStore store = open("/mica", ONE_SECRET);
        Report report = new Report(Maps.member('a'), 0, false, false, List.of(), List.of(), 0, 0);
        store.create(mapWithSeed(1));
        store.standForElection();
        assertThat(store.read().version()).isZero();
        await(store::isCoordinator);

        int port = zookeeper.port();
        zookeeper.close();
        zookeeper = new EmbeddedZooKeeper(Files.createDirectory(directory.resolve("second")), port);
        await(() -> store.reports().isEmpty() && store.announce(report));
        assertThat(store.reports()).extracting(Report::member).containsExactly(report.member());

        store.create(mapWithSeed(2));
        assertThat(store.read().map().rules().seed()).isEqualTo(2);
        await(() -> store.isCoordinator() && store.coordinator().equals("a"));
    }

    private ZooKeeperStore open(String path, byte[] secret) throws IOException {
        ZooKeeperStore store = new ZooKeeperStore(
                new ClusterOptions(zookeeper.address() + path, "a", 1, 1, null, 0, Duration.ofSeconds(2), 1 << 20),
                secret,
                () -> {});
        stores.add(store);
        store.awaitConnection(Duration.ofSeconds(60));
        return store;
    }

    private static ClusterMap mapWithSeed(long seed) {
        return Planner.first(new ClusterMap.Rules(seed, 1, true, true), null);
    }

    private static void await(Callable<Boolean> condition) throws Exception {
        Object last = false;
        for (long deadline = System.nanoTime() + 60_000_000_000L; System.nanoTime() - deadline < 0; Thread.sleep(30)) {
            try {
                if (condition.call()) {
                    return;
                }
            } catch (IOException whileItReconnects) {
                last = whileItReconnects;
            }
        }
        throw new AssertionError("the condition stayed " + last);
    }
}
