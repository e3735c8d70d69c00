package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.Sketch;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.function.LongPredicate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes a and b have lost ZooKeeper, and talk to each other through direct calls. */
class PromiseExchangeTest {
    private static final ClusterMap FIRST = new Sketch(2, "ab", "ab").down('c').whole();

    private final FakeClock clock = new FakeClock();
    private final Side a = new Side('a');
    private final Side b = new Side('b');

    @BeforeEach
    void loseZooKeeper() {
        a.node.see(FIRST);
        b.node.see(FIRST);
        clock.advance(Duration.ofSeconds(4));
    }

    @Test
    void aPromiseGivesOnlyItsAskerALease() {
        a.promises.step();
        TestServer.await(a.node.lease::isValid);
        assertThat(b.node.lease.isValid()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whoeverIsBehindGetsTheOthersMap(boolean askerIsAhead) {
        ClusterMap next = new Sketch(3, "ab", "a").down('c').after(FIRST).whole();
        (askerIsAhead ? a : b).node.follower.offer(next, new byte[0]);
        a.promises.step();
        TestServer.await(() -> a.node.epoch() == 3 && b.node.epoch() == 3);
        assertThat(a.node.failures).isEmpty();
        assertThat(b.node.failures).isEmpty();
    }

    private final class Side implements PeerTransport {
        final SteppedNode node;
        final MapExchange maps;
        final PromiseExchange promises;

        Side(char name) {
            Ledger ledger = Ledger.inMemory(String.valueOf(name), name);
            node = new SteppedNode(name, clock, ledger);
            maps = new MapExchange(node.views, ledger, node.follower, this, node.failures::add);
            promises = new PromiseExchange(String.valueOf(name), node.promises, node.peerLease, maps, this);
        }

        @Override
        public byte[] exchange(Member peer, int kind, byte[] body) throws IOException {
            Side other = peer.name().equals("a") ? a : b;
            return kind == PeerSocket.MAP ? other.maps.answer(body) : other.promises.answer(body);
        }

        @Override
        public void disconnect(LongPredicate bootIds) {}
    }
}
