package io.micakv.cluster.internal.zookeeper;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.CuratorFrameworkFactory;
import org.apache.curator.framework.api.ACLProvider;
import org.apache.curator.framework.api.transaction.CuratorOp;
import org.apache.curator.framework.recipes.leader.LeaderLatch;
import org.apache.curator.retry.RetryNTimes;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Watcher;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.data.ACL;
import org.apache.zookeeper.data.Stat;
import org.jspecify.annotations.Nullable;

/**
 * The metadata store on ZooKeeper. The znode {@code state} holds the map, {@code nodes} an ephemeral report of each
 * live node, and {@code coordinator} the election. For any thread that may block.
 */
public final class ZooKeeperStore implements MetadataStore, AutoCloseable {

    private static final int CONNECT_MILLIS = 1000;

    /** A state with the znode's metadata. Versions repeat once ZooKeeper is restored, but times of change do not. */
    private record Cached(State state, Stat stat) {}

    private final String address;
    private final String root;
    private final CuratorFramework curator;
    private final String statePath;
    private final String nodesPath;
    private final LeaderLatch latch;
    private final Watcher watcher;
    private volatile @Nullable Cached latest;

    /** With a secret, only its holders may read or change the znodes. {@code onChange} must not block. */
    public ZooKeeperStore(ClusterOptions options, byte @Nullable [] secret, Runnable onChange) {
        int slash = options.zookeeper().indexOf('/');
        address = slash < 0 ? options.zookeeper() : options.zookeeper().substring(0, slash);
        root = slash < 0 ? "/mica" : options.zookeeper().substring(slash);
        statePath = root + "/state";
        nodesPath = root + "/nodes";
        CuratorFrameworkFactory.Builder builder = CuratorFrameworkFactory.builder()
                .connectString(address)
                .sessionTimeoutMs((int) options.sessionTimeout().toMillis())
                .connectionTimeoutMs(CONNECT_MILLIS)
                .ensembleTracker(false)
                .dontUseContainerParents()
                .retryPolicy(new RetryNTimes(0, 0));
        if (secret != null) {
            builder.authorization(
                            "digest",
                            ("mica:" + HexFormat.of().formatHex(PeerSocket.proof(secret, "zookeeper", new byte[0])))
                                    .getBytes(US_ASCII))
                    .aclProvider(new OwnerOnly(root));
        }
        curator = builder.build();
        watcher = _ -> onChange.run();
        curator.getConnectionStateListenable().addListener((_, _) -> onChange.run());
        latch = new LeaderLatch(curator, root + "/coordinator", options.name());
        curator.start();
    }

    public void awaitConnection(Duration timeout) throws IOException {
        if (!call(() -> curator.blockUntilConnected((int) timeout.toMillis(), TimeUnit.MILLISECONDS))) {
            throw new IOException("no ZooKeeper answers at " + address);
        }
    }

    @Override
    public long sessionTimeoutNanos() {
        return TimeUnit.MILLISECONDS.toNanos(curator.getZookeeperClient().getLastNegotiatedSessionTimeoutMs());
    }

    public void standForElection() throws IOException {
        call(() -> {
            latch.start();
            return true;
        });
    }

    @Override
    public boolean isCoordinator() {
        return latch.hasLeadership();
    }

    @Override
    public String coordinator() throws IOException {
        return call(() -> latch.getLeader().getId());
    }

    @Override
    public @Nullable State read() throws IOException {
        Stat stat = call(() -> Optional.ofNullable(
                        curator.checkExists().usingWatcher(watcher).forPath(statePath)))
                .orElse(null);
        Cached known = latest;
        if (stat == null) {
            return null;
        }
        if (known != null && known.stat.equals(stat)) {
            return known.state;
        }
        byte[] bytes = call(() -> curator.getData().storingStatIn(stat).forPath(statePath));
        State state = new State(ClusterMap.decode(bytes), bytes, stat.getVersion());
        latest = new Cached(state, stat);
        return state;
    }

    @Override
    public void create(ClusterMap map) throws IOException {
        createNodesPath();
        attempt(() -> curator.create().forPath(statePath, map.encode()));
    }

    @Override
    public boolean replace(State old, ClusterMap next, Collection<String> absent) throws IOException {
        return attempt(() -> {
            List<CuratorOp> steps = new ArrayList<>();
            // Creating and deleting a znode makes the transaction fail if that znode exists.
            for (String name : absent) {
                steps.add(curator.transactionOp().create().forPath(pathOf(name)));
                steps.add(curator.transactionOp().delete().forPath(pathOf(name)));
            }
            steps.add(
                    curator.transactionOp().setData().withVersion(old.version()).forPath(statePath, next.encode()));
            return curator.transaction().forOperations(steps);
        });
    }

    @Override
    public List<Report> reports() throws IOException {
        List<Report> reports = new ArrayList<>();
        List<String> names = new ArrayList<>();
        attempt(() -> names.addAll(curator.getChildren().usingWatcher(watcher).forPath(nodesPath)));
        for (String name : names) {
            attempt(() -> reports.add(
                    Report.decode(curator.getData().usingWatcher(watcher).forPath(pathOf(name)))));
        }
        return reports;
    }

    @Override
    public boolean announce(Report report) throws IOException {
        String path = pathOf(report.member().name());
        byte[] wanted = report.encode();
        if (!exists(path)) {
            // If ZooKeeper has lost its data, the reports are how the nodes find each other to rebuild it.
            createNodesPath();
            call(() -> curator.create().withMode(CreateMode.EPHEMERAL).forPath(path, wanted));
            return true;
        }
        return call(() -> {
            Stat stat = new Stat();
            byte[] found = curator.getData().storingStatIn(stat).forPath(path);
            if (Report.decode(found).member().bootId() != report.member().bootId()) {
                return false;
            }
            if (stat.getEphemeralOwner()
                    != curator.getZookeeperClient().getZooKeeper().getSessionId()) {
                // It is an earlier session's. Replacing it in one step leaves no gap in which the node looks dead.
                curator.transaction()
                        .forOperations(
                                curator.transactionOp()
                                        .delete()
                                        .withVersion(stat.getVersion())
                                        .forPath(path),
                                curator.transactionOp()
                                        .create()
                                        .withMode(CreateMode.EPHEMERAL)
                                        .forPath(path, wanted));
            } else if (Arrays.equals(found, wanted)) {
                curator.transaction()
                        .forOperations(curator.transactionOp()
                                .check()
                                .withVersion(stat.getVersion())
                                .forPath(path));
            } else {
                curator.setData().withVersion(stat.getVersion()).forPath(path, wanted);
            }
            return true;
        });
    }

    /** Ends the session, which tells the cluster at once. */
    @Override
    public void close() {
        curator.close();
    }

    private String pathOf(String name) {
        return nodesPath + "/" + name;
    }

    private boolean exists(String path) throws IOException {
        return call(() -> curator.checkExists().forPath(path) != null);
    }

    private void createNodesPath() throws IOException {
        if (!exists(root)) {
            try {
                attempt(() -> curator.create().creatingParentsIfNeeded().forPath(root, new byte[0]));
            } catch (RefusedException e) {
                throw new RefusedException("ZooKeeper does not let this node create " + root
                        + ", since a znode above it is locked; choose another path, or open that znode with zkCli's"
                        + " setAcl, as docs/cluster.md shows");
            }
        }
        if (!exists(nodesPath)) {
            attempt(() -> curator.create().forPath(nodesPath, new byte[0]));
        }
    }

    /** Returns false if another node came first. */
    private boolean attempt(Callable<?> request) throws IOException {
        return call(() -> {
            try {
                request.call();
                return true;
            } catch (KeeperException.NodeExistsException
                    | KeeperException.NoNodeException
                    | KeeperException.BadVersionException overtaken) {
                return false;
            }
        });
    }

    private <T> T call(Callable<T> request) throws IOException {
        try {
            return request.call();
        } catch (KeeperException.NoAuthException e) {
            throw new RefusedException("the cluster has a secret, and this node has none or another");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("interrupted", e);
        } catch (Exception e) {
            throw new IOException("ZooKeeper at " + address + ": " + e.getMessage(), e);
        }
    }

    /** Locks the root and what is below it. Its parents stay open, so that other clusters can share them. */
    private record OwnerOnly(String root) implements ACLProvider {
        @Override
        public List<ACL> getDefaultAcl() {
            return ZooDefs.Ids.CREATOR_ALL_ACL;
        }

        @Override
        public List<ACL> getAclForPath(String path) {
            return root.startsWith(path + "/") ? ZooDefs.Ids.OPEN_ACL_UNSAFE : getDefaultAcl();
        }
    }
}
