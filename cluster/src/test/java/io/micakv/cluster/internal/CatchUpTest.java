package io.micakv.cluster.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.view.SmallViews;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.server.Durability;
import io.micakv.server.Engine;
import io.micakv.server.Mode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Filling and purging between real servers, under maps that the test chooses. */
@Execution(ExecutionMode.CONCURRENT)
@Tag("process")
class CatchUpTest {
    private static final int KEYS = 1000;

    @AutoClose
    private final DataNodes nodes = new DataNodes();

    @ParameterizedTest
    @EnumSource(Engine.class)
    void aStaleCopyIsSentOnlyWhatItHasMissed(Engine engine) throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start(DataNodes.config().engine(engine));
        nodes.plan("ab").tell(a, b);
        IntStream.range(0, KEYS)
                .forEach(i -> a.write("k" + i, Op.PUT, "v" + i, i % 2 == 0 ? Item.NEVER : 3_600_000 + i));
        DataNodes.await(a::hasCommittedAll);

        nodes.plan("a>aB").tell(a, b);
        a.write("k1", "changed");
        a.write("k2", null);
        a.write("k3", Op.TOUCH, "", 7_200_000);
        a.write("new", "added");
        nodes.plan("a>ab").tell(b);
        assertThat(b.items()).hasSize(KEYS);

        nodes.tell(a);
        DataNodes.awaitFilling(a);
        assertThat(a.view().unfilled).isEmpty();
        assertThat(b.items()).isEqualTo(a.items());
        Set<Integer> changed = Stream.of("k1", "k2", "k3", "new").map(a::slotOf).collect(Collectors.toSet());
        assertThat(a.data.copiedItems())
                .isEqualTo(a.items().keySet().stream()
                        .filter(key -> changed.contains(a.slotOf(key)))
                        .count());

        a.write("k4", "while it is not yet listed");
        DataNodes.await(a::hasCommittedAll);
        assertThat(b.stampOf("k4")).isEqualTo(a.stampOf("k4"));
        assertThat(b.ledger.trust(a.slotOf("k4"))).isEqualTo(Trust.LIVE);
    }

    @Test
    void writesAndDeletionsDuringACatchUpLeaveEqualCopies() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        String padding = "-".repeat(200);
        nodes.plan("ab").tell(a, b);
        IntStream.range(0, KEYS).forEach(i -> a.write(padding + i, "old"));
        DataNodes.await(a::hasCommittedAll);

        Random random = new Random(17);
        BitSet deleted = new BitSet();
        Runnable change = () -> {
            int i = random.nextInt(KEYS);
            deleted.set(i, !deleted.get(i) && random.nextBoolean());
            a.write(padding + i, deleted.get(i) ? null : "new");
        };
        nodes.plan("a>aB").tell(a, b);
        IntStream.range(0, 2 * KEYS).forEach(_ -> change.run());
        nodes.plan("a>ab").tell(a, b);
        while (!a.view().filled) {
            change.run();
        }
        DataNodes.await(a::hasCommittedAll);
        assertThat(a.view().unfilled).isEmpty();
        assertThat(b.items()).isEqualTo(a.items());
    }

    @Test
    void aKeyThatExpiresDuringACatchUpDoesNotLeaveItsOlderValueBehind() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        String padding = "-".repeat(200);
        nodes.plan("ab").tell(a, b);
        IntStream.range(0, KEYS).forEach(i -> a.write(padding + i, "for ever"));
        DataNodes.await(a::hasCommittedAll);
        nodes.plan("a>aB").tell(a, b);
        IntStream.range(0, KEYS).forEach(i -> a.write(padding + i, Op.PUT, "for an hour", 3_600_000));
        AtomicInteger pages = new AtomicInteger();
        b.filter = (kind, body, node) -> {
            if (kind == PeerSocket.KEYS && pages.incrementAndGet() == 2) {
                a.skippedNanos = TimeUnit.HOURS.toNanos(2);
                b.skippedNanos = a.skippedNanos;
            }
            return node.answer(kind, body);
        };

        nodes.plan("a>ab").tell(a, b);
        DataNodes.awaitFilling(a);

        assertThat(a.view().unfilled).isEmpty();
        assertThat(a.items()).isEmpty();
        assertThat(b.items()).isEmpty();
    }

    @Test
    void aLearnerWithoutRoomKeepsWhatItHoldsAndFreesTheRest() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start(DataNodes.config().memory(1 << 20));
        nodes.plan("ab", "a").tell(a, b);
        IntStream.range(0, KEYS).forEach(i -> a.write("k" + i, "x".repeat(1000)));
        DataNodes.await(a::hasCommittedAll);
        Set<String> held = b.items().keySet();
        assertThat(a.view().suspects).isEmpty();

        nodes.plan("ab", "a>ab").tell(a, b);
        DataNodes.awaitFilling(a);
        assertThat(a.data.copiedItems()).isPositive();
        assertThat(a.view().unfilled).containsExactly(SmallViews.B);
        a.items().keySet().forEach(key -> a.write(key, "y".repeat(1000)));
        DataNodes.await(() -> a.hasCommittedAll() && b.items().keySet().equals(held));
        assertThat(a.items()).containsAllEntriesOf(b.items());
        assertThat(a.view().suspects).isEmpty();
        assertThat(b.ledger.trust(1)).isEqualTo(Trust.NONE);
    }

    @Test
    void aLearnerThatMayCountAsFilledGetsEveryWriteThoughItIsNotReported() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        b.filter = (kind, body, node) -> {
            byte[] answer = node.answer(kind, body);
            if (kind == PeerSocket.FILLED) {
                throw new IOException("the answer is lost");
            }
            return answer;
        };
        nodes.plan("a>ab").tell(a, b);
        DataNodes.awaitFilling(a);
        assertThat(a.view().unfilled).containsExactly(SmallViews.B);
        assertThat(b.ledger.trust(0)).isEqualTo(Trust.LIVE);

        a.peerTimeoutNanos = 50_000_000;
        b.filter = (_, _, _) -> Answer.RETRY.encode();
        a.write("k", "v");
        DataNodes.await(() -> !a.view().suspects.isEmpty());
        assertThat(a.hasCommittedAll()).isFalse();
    }

    @Test
    void aSoleHolderWhoseDiskHasFailedStillFillsALearner(@TempDir Path directory) throws Exception {
        DataNode a = nodes.start(DataNodes.config().dataDirectory(directory).durability(Durability.SYNC));
        DataNode b = nodes.start();
        nodes.plan("a").tell(a, b);
        a.write("k", "v");

        a.disk.failsSyncs = true;
        nodes.plan("a>ab").tell(a, b);
        assertThat(a.ledger.isSaved()).isFalse();
        DataNodes.awaitFilling(a);
        assertThat(a.view().unfilled).isEmpty();
        assertThat(b.items()).isEqualTo(a.items()).hasSize(1);
        a.disk.failsSyncs = false;
    }

    @Test
    void aSpareCopyGoesOnlyOnceItsPrimaryFollowsTheSameMap() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        nodes.plan("ab").tell(a, b);
        a.write("k", "v");
        DataNodes.await(a::hasCommittedAll);

        nodes.plan("a").tell(b);
        DataNodes.awaitFilling(b);
        assertThat(b.items()).hasSize(1);
        assertThat(b.stampOf("k")).containsExactly(2L, 1L);

        nodes.tell(a);
        DataNodes.await(() -> b.items().isEmpty());
        assertThat(b.ledger.trust(a.slotOf("k"))).isEqualTo(Trust.NONE);
    }

    @ParameterizedTest
    @CsvSource({"CACHE, 2", "STORE, 1"})
    void aCacheOrLevelOneEmptiesALearnerAndSendsEverything(Mode mode, int level) throws Exception {
        DataNode a = nodes.start(DataNodes.config().mode(mode));
        DataNode b = nodes.start(DataNodes.config().mode(mode));
        nodes.store = mode == Mode.STORE;
        nodes.level = level;
        nodes.plan("ab").tell(a, b);
        IntStream.range(0, 100).forEach(i -> a.write("k" + i, "v"));
        DataNodes.await(a::hasCommittedAll);
        nodes.plan("a>aB").tell(a, b);
        a.write("k0", null);

        nodes.plan("a>ab").tell(a, b);
        DataNodes.awaitFilling(a);
        assertThat(b.items()).isEqualTo(a.items());
        assertThat(a.data.copiedItems()).isEqualTo(99);
    }
}
