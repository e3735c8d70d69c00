package io.micakv.cluster.internal.simulation;

import io.micakv.protocol.internal.Member;
import java.util.function.Consumer;

/** Carries requests between nodes. They are delayed and reordered, and some are lost. */
final class Network {
    /** What the node that is asked does. It answers once or never, now or later. */
    interface Handler<A> {
        void handle(Node peer, Consumer<A> answer);
    }

    boolean lossy;

    private final Simulation world;
    private final Events events;

    Network(Simulation world) {
        this.world = world;
        events = world.events;
    }

    /** Reaches whichever run has the member's address. */
    <A> void ask(Node from, Member to, Handler<A> handler, Consumer<A> onAnswer) {
        Host target = world.host(to.name());
        carry(
                from.host,
                target,
                peer -> handler.handle(
                        peer,
                        answer -> carry(target, from.host, asker -> {
                            if (asker == from) {
                                onAnswer.accept(answer);
                            }
                        })));
    }

    private void carry(Host from, Host to, Consumer<Node> delivery) {
        Node sender = from.node;
        Node receiver = to.node;
        if (receiver != null && from.side == to.side && !(lossy && events.oneIn(10))) {
            int slowest = lossy && events.oneIn(30) ? 3000 : lossy && events.oneIn(4) ? 200 : 4;
            receiver.after(events.between(1, slowest), () -> {
                // What a node sent just before it ended may not have left its host.
                if (from.node == sender || events.oneIn(2)) {
                    delivery.accept(receiver);
                }
            });
        }
    }
}
