package io.micakv.cluster.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.forwarding.Forwarder;
import io.micakv.cluster.internal.ledger.JournalLedgerStore;
import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerPool;
import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.time.SystemClock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Identity;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Receipt;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.FaultyDisk;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestSettings;
import io.micakv.server.internal.Server;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.host.Threads;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import io.micakv.server.internal.spi.Roles;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;

/** A real server with its data plane and peer port, and no ZooKeeper: a test gives it each map. */
final class DataNode implements Cluster, AutoCloseable {
    static final int PARTITIONS = 2;
    private static final byte[] SECRET = "the secret of these tests".getBytes(UTF_8);

    /** Stands between the peer port and the data plane. */
    interface Filter {
        byte[] answer(int kind, byte[] body, PeerListener.Handler node) throws IOException;
    }

    static final Filter OPEN = (kind, body, node) -> node.answer(kind, body);

    final ReplicaLogs logs = new ReplicaLogs(PARTITIONS);

    /** The nodes whose maps it has asked for. */
    final List<String> fetched = new CopyOnWriteArrayList<>();

    final FaultyDisk disk = new FaultyDisk();

    volatile Filter filter = OPEN;
    volatile long peerTimeoutNanos = 60_000_000_000L;
    /** How far the clock by which items expire is ahead. */
    volatile long skippedNanos;

    Ledger ledger;
    DataPlane data;

    private final String name;
    private final Settings settings;
    private final Clock clock = new SystemClock(System::nanoTime);
    private final CurrentView views = new CurrentView();
    private final PeerPool peers = new PeerPool(SECRET);
    private final Server server;
    private final PeerListener listener;
    private final ViewInstaller installer;
    private LocalServer local;
    private long writes;
    private volatile boolean stopping;

    DataNode(String name, ServerConfig.Builder config) throws IOException {
        this.name = name;
        settings = TestSettings.of(config.secret(SECRET).partitions(PARTITIONS));
        Platform real = Platform.real();
        server = Server.start(
                settings,
                new Platform(real.transport(), () -> System.nanoTime() + skippedNanos, real.unixMillis(), 1, disk),
                this);
        if (local.journal() != null) {
            ledger.open(Ledger.Origin.INTACT, BitSet::new);
        }
        installer = new ViewInstaller(local, views, ledger, data, List.of(peers));
        listener = new PeerListener(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                SECRET,
                (kind, body) -> filter.answer(kind, body, data.handler()),
                clock);
        for (Thread thread : data.threads()) {
            thread.setUncaughtExceptionHandler((_, cause) -> local.fail(cause));
            thread.start();
        }
    }

    Member member(boolean up) {
        String host = InetAddress.getLoopbackAddress().getHostAddress();
        return new Member(name, host, 0, listener.port(), PARTITIONS, 1, local.bootId(), dataId(), up ? 1 : 0, false);
    }

    void follow(ClusterMap map, int[][] wanted) {
        installer.install(new View(map, new byte[0], local.bootId(), clock.nanoTime(), (_, _) -> wanted));
    }

    View view() {
        return views.latest();
    }

    int slotOf(String key) {
        try (Arena arena = Arena.ofShared()) {
            return HashRing.slotOf(keyOf(key, new Key(), arena).hash);
        }
    }

    /** Writes as a client's request would, a deletion if the value is null. Returns the id of its receipt. */
    long write(String key, String value) {
        return write(key, value == null ? Op.DELETE : Op.PUT, value == null ? "" : value, Item.NEVER);
    }

    long write(String key, Op op, String value, long expiresAtMillis) {
        assertThat(run(key, op, value, expiresAtMillis))
                .as("the write of %s ran", key)
                .isTrue();
        return writes;
    }

    /** Returns false if there is no room for it. */
    boolean tryWrite(String key, String value) {
        return run(key, Op.PUT, value, Item.NEVER);
    }

    private boolean run(String key, Op op, String value, long expiresAtMillis) {
        long id = ++writes;
        try (Arena arena = Arena.ofShared()) {
            Write write = new Write();
            write.op = op;
            write.item.memory = arena.allocateFrom(value);
            write.item.valueLength = value.length();
            write.item.expiresAtMillis = expiresAtMillis;
            long hash = keyOf(key, write.key, arena).hash;
            ChangeLog log = logs.of(Partitioning.partitionOf(hash, PARTITIONS));
            LocalPartition.Task task = (partition, nowMillis) -> {
                if (!partition.isReady()) {
                    return -1;
                }
                Outcome outcome = partition.operations().apply(write, nowMillis, MemorySegment.NULL);
                if (isReplicating()) {
                    log.advance(ReceiptNote.write(log.memory, log.offset(), hash, id, ReplyEntry.OK, id));
                }
                return outcome == Outcome.OK ? 1 : 0;
            };
            long result;
            do {
                result = local.await(local.call(Partitioning.partitionOf(hash, PARTITIONS), task));
            } while (result < 0);
            return result == 1;
        }
    }

    boolean hasCommittedAll() {
        return logs.drained().getAsBoolean();
    }

    /** Each item's value, after its version and expiry. */
    Map<String, String> items() {
        Map<String, String> items = new HashMap<>();
        for (int i = 0; i < PARTITIONS; i++) {
            local.await(local.call(i, (partition, nowMillis) -> {
                long epochMillis = partition.operations().epochMillis;
                ItemVisitor visitor = (key, item) -> items.put(
                        text(key.memory, key.offset, key.length),
                        item.version + " "
                                + (item.expiresAtMillis == Item.NEVER ? 0 : item.expiresAtMillis + epochMillis) + " "
                                + text(item.memory, item.valueOffset, item.valueLength));
                long cursor = 0;
                while (cursor != Table.SCAN_END) {
                    cursor = partition.table().scan(cursor, nowMillis, visitor);
                }
                return 0;
            }));
        }
        return items;
    }

    /** Whether it has the receipt of another node's write. */
    boolean knowsOf(DataNode primary, String key, long writeId) {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment reply = arena.allocate(Receipt.REPLY_BYTES);
            data.receipts().lookUp(keyOf(key, new Key(), arena).hash, primary.local.bootId(), writeId, reply);
            return reply.get(JAVA_LONG_UNALIGNED, Receipt.NUMBER_AT) == writeId;
        }
    }

    /** The epoch and round of a key's slot. */
    List<Long> stampOf(String key) {
        Copies copies = ledger.copies();
        return List.of((long) copies.epochs()[slotOf(key)], copies.rounds()[slotOf(key)]);
    }

    @Override
    public long seedFor(Identity directory, boolean blank) {
        return 0;
    }

    @Override
    public void attach(LocalServer attached) {
        local = attached;
        ledger = attached.journal() == null
                ? Ledger.inMemory(name, dataId())
                : new Ledger(new JournalLedgerStore(attached.journal(), settings.dataDirectory()), name, dataId());
        data = new DataPlane(
                attached,
                settings,
                new ClusterOptions("localhost:1", name, 2, 1, null, 0, Duration.ofSeconds(10), 1 << 30),
                views,
                logs,
                peers,
                ledger,
                peer -> fetched.add(peer.name()),
                new Signal(),
                () -> peerTimeoutNanos,
                clock,
                () -> stopping || attached.isStopping());
    }

    @Override
    public ChangeLog replicaLog(int partition) {
        return logs.of(partition);
    }

    @Override
    public boolean isReplicating() {
        return views.isReplicating();
    }

    @Override
    public Roles roles() {
        return views.roles();
    }

    @Override
    public MemorySegment mapAfter(long epoch) {
        return MemorySegment.NULL;
    }

    @Override
    public int flush(int partition, long writeId, int epoch) {
        return ReplyEntry.MOVED;
    }

    @Override
    public void lookUp(long hash, long bootId, long writeId, MemorySegment reply) {
        data.receipts().lookUp(hash, bootId, writeId, reply);
    }

    @Override
    public Peers peers() {
        return new Forwarder(views, peers, null, local::seed, clock, () -> stopping);
    }

    @Override
    public long total(Counter counter) {
        return 0;
    }

    @Override
    public void close() {
        if (stopping) {
            return;
        }
        boolean failed = server.isStopping();
        stopping = true;
        data.threads().forEach(LockSupport::unpark);
        listener.close();
        peers.close();
        server.close();
        if (Threads.join(data.replicationThread())) {
            logs.close();
        }
        assertThat(failed).as("%s had stopped with an error", name).isFalse();
    }

    private long dataId() {
        return local.journal() == null
                ? local.bootId()
                : local.journal().identity().id();
    }

    private Key keyOf(String text, Key key, Arena arena) {
        key.memory = arena.allocateFrom(text);
        key.length = text.length();
        key.hash = local.hashOf(key);
        return key;
    }

    private static String text(MemorySegment memory, long offset, int length) {
        return new String(memory.asSlice(offset, length).toArray(JAVA_BYTE), UTF_8);
    }
}
