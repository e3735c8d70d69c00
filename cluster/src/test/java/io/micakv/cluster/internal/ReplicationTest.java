package io.micakv.cluster.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.server.Durability;
import io.micakv.server.ServerConfig;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Rounds and relays between real servers, under maps that arrive in a chosen order. */
@Execution(ExecutionMode.CONCURRENT)
class ReplicationTest {
    private static final DataNode.Filter STALLS = (_, _, _) -> Answer.RETRY.encode();

    @AutoClose
    private final DataNodes nodes = new DataNodes();

    @Test
    void aRoundWaitsForADownHolderAndIsStampedWithTheMapThatDropsIt(@TempDir Path directory) throws Exception {
        DataNode a = nodes.start(synced(directory.resolve("a")));
        DataNode b = nodes.start(synced(directory.resolve("b")));
        nodes.start().close();
        nodes.plan("abC").tell(a, b);
        a.write("k", "x".repeat(1 << 20));
        DataNodes.await(() -> b.stampOf("k").equals(List.of(2L, 1L)));
        assertThat(a.hasCommittedAll()).isFalse();

        nodes.plan("ab").tell(a, b);
        DataNodes.await(a::hasCommittedAll);
        assertThat(b.items()).isEqualTo(a.items()).hasSize(1);
        assertThat(List.of(a.stampOf("k"), b.stampOf("k"))).containsOnly(List.of(3L, 1L));
    }

    @Test
    void whicheverNodeIsBehindAsksTheOtherForItsMapAndNoneIsBlamed() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        nodes.plan("ab").tell(a, b);
        for (List<DataNode> order : List.of(List.of(a, b), List.of(b, a))) {
            nodes.plan("ab").tell(order.getFirst());
            int before = b.items().size();
            a.write("k" + before, "v");
            DataNodes.await(() -> !order.getLast().fetched.isEmpty());
            assertThat(b.items()).hasSize(before);

            nodes.tell(order.getLast());
            DataNodes.await(a::hasCommittedAll);
            assertThat(b.items()).isEqualTo(a.items());
            assertThat(a.view().failed).isEmpty();
        }
    }

    @Test
    void aBackupThatIsSlowIsSuspectedOnlyUntilItAnswers() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        nodes.plan("ab").tell(a, b);
        a.peerTimeoutNanos = 50_000_000;
        b.filter = STALLS;
        a.write("k", "v");
        DataNodes.await(() -> !a.view().suspects.isEmpty());
        b.filter = DataNode.OPEN;
        DataNodes.await(a::hasCommittedAll);
        assertThat(a.view().suspects).isEmpty();
    }

    @Test
    void aBackupThatRefusesHoldsTheRoundUpUntilAMapDropsIt() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start(DataNodes.config().memory(256 << 10));
        DataNode c = nodes.start();
        nodes.plan("abc").tell(a, b, c);
        a.write("k", "x".repeat(200_000));
        DataNodes.await(() -> !a.view().suspects.isEmpty());
        assertThat(b.stampOf("k")).containsExactly(2L, 0L);

        nodes.plan("abc").tell(a, b, c);
        DataNodes.await(() -> c.stampOf("k").equals(List.of(3L, 1L)));
        assertThat(a.view().failed).containsExactly(b.member(true).bootId());
        assertThat(a.hasCommittedAll()).isFalse();

        nodes.plan("ac").tell(a, b, c);
        DataNodes.await(a::hasCommittedAll);
    }

    @Test
    void aRoundWaitsForBothDisksAndOnlyABackupsFailingOneIsBlamed(@TempDir Path directory) throws Exception {
        DataNode a = nodes.start(synced(directory.resolve("a")));
        DataNode b = nodes.start(synced(directory.resolve("b")));
        nodes.plan("ab").tell(a, b);
        for (DataNode slow : List.of(a, b)) {
            long round = b.stampOf("k").getLast() + 1;
            slow.disk.stallsSyncs = true;
            a.write("k", "v");
            DataNodes.await(() -> b.stampOf("k").getLast() == round);
            assertThat(a.hasCommittedAll()).isFalse();
            slow.disk.stallsSyncs = false;
            DataNodes.await(a::hasCommittedAll);
        }
        assertThat(a.view().suspects).isEmpty();

        b.disk.failsSyncs = true;
        a.write("k", "w");
        DataNodes.await(() -> !a.view().suspects.isEmpty());
        b.disk.failsSyncs = false;
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void aBatchThatComesAgainAfterALaterOneChangesNothing(int level) throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        List<Callable<byte[]>> received = new CopyOnWriteArrayList<>();
        b.filter = (kind, body, node) -> {
            assertThat(kind).isEqualTo(level == 1 ? PeerSocket.REPLICATE : PeerSocket.REPLICATE_AT);
            received.add(() -> node.answer(kind, body));
            return node.answer(kind, body);
        };
        nodes.level = level;
        nodes.plan("ab").tell(a, b);
        for (String value : List.of("old", "new")) {
            a.write("k", value);
            DataNodes.await(a::hasCommittedAll);
        }
        assertThat(received.getFirst().call()).isEqualTo(level == 1 ? new byte[0] : Answer.APPLIED.encode());
        assertThat(b.items().get("k")).endsWith("new");
    }

    @Test
    void theBackupsOfADeadPrimaryAllEndWithItsLastRound() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        DataNode c = nodes.start();
        nodes.plan("abc").tell(a, b, c);
        a.write("k", "acknowledged");
        DataNodes.await(a::hasCommittedAll);
        c.filter = (kind, body, node) -> kind == PeerSocket.RELAY ? node.answer(kind, body) : Answer.RETRY.encode();
        long lastWrite = a.write("k", "in flight");
        DataNodes.await(() -> b.knowsOf(a, "k", lastWrite));
        a.close();
        assertThat(c.knowsOf(a, "k", lastWrite)).isFalse();

        nodes.plan("cbA!").tell(b, c);
        DataNodes.await(() -> b.view().relayed && c.view().relayed);
        assertThat(c.items()).isEqualTo(b.items());
        assertThat(c.items().get("k")).endsWith("in flight");
        assertThat(c.knowsOf(a, "k", lastWrite)).isTrue();
    }

    @Test
    void aTailThatWasAppliedInPartIsFinishedBeforeItsHolderReports() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start(DataNodes.config().memory(1 << 20));
        nodes.plan("ab", "b").tell(a, b);
        String value = "x".repeat(50_000);
        List<String> keys = IntStream.range(0, 200).mapToObj(i -> "k" + i).toList();
        List<String> own = keys.stream().filter(key -> a.slotOf(key) % 2 == 1).toList();
        String key =
                keys.stream().filter(each -> !own.contains(each)).findFirst().orElseThrow();
        List<String> ballast =
                own.stream().filter(each -> b.tryWrite(each, value)).toList();
        long write = a.write(key, value);
        DataNodes.await(() -> !a.view().suspects.isEmpty());
        a.close();
        assertThat(b.items()).doesNotContainKey(key);

        ballast.forEach(each -> b.write(each, null));
        nodes.plan("bA!", "b").tell(b);
        DataNodes.await(() -> b.view().relayed);
        assertThat(b.items()).containsOnlyKeys(key);
        assertThat(b.knowsOf(a, key, write)).isTrue();
    }

    @Test
    void aHolderThatCannotFinishOrDeliverItsTailSaysSo() throws Exception {
        DataNode a = nodes.start();
        DataNode b = nodes.start();
        DataNode small = nodes.start(DataNodes.config().memory(256 << 10));
        DataNode deaf = nodes.start();
        nodes.plan("abcd").tell(a, b, small, deaf);
        deaf.filter = STALLS;
        a.write("k", "x".repeat(200_000));
        DataNodes.await(() -> !b.items().isEmpty() && !a.view().suspects.isEmpty());
        a.close();

        b.peerTimeoutNanos = 50_000_000;
        nodes.plan("bcdA!").tell(b, small, deaf);
        DataNodes.await(() -> b.view().relayFailed && small.view().relayFailed);
        assertThat(b.view().relayed || small.view().relayed).isFalse();
    }

    private static ServerConfig.Builder synced(Path directory) {
        return DataNodes.config().dataDirectory(directory).durability(Durability.SYNC);
    }
}
