package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.migration.PurgeRules;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.BitSet;
import java.util.List;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** A model of the migration thread: under each view it adopts, settles, purges, and brings learners up to date. */
final class Migration {
    private static final int RETRY_MILLIS = 500;

    private final Node node;
    private long attempts;

    Migration(Node node) {
        this.node = node;
    }

    void follow(View view) {
        BitSet adopted = Setup.slots(view::adopts);
        if (!adopted.isEmpty() && !node.isSound()) {
            // No one serves these keys until this node has, so it stops and lets another adopt them.
            node.host.crash();
            return;
        }
        for (int slot : adopted.stream().toArray()) {
            node.disk.purge(slot);
            node.disk.setWholeUpTo(slot, node.world.checker.lastWrite());
        }
        BooleanSupplier emptied = adopted.isEmpty() ? () -> true : node.disk.flushed();
        when(
                view,
                emptied,
                () -> when(view, node.primary.drained(), () -> {
                    view.settled = true;
                    node.reportSoon();
                    purge(view);
                    teach(view, List.copyOf(new TreeSet<>(view.unfilled)));
                }));
    }

    private void purge(View view) {
        BitSet occupied = node.disk.occupied();
        BitSet spare = Setup.slots(slot -> PurgeRules.mayPurge(view, slot, node.ledger.trust(slot), true)
                && (occupied.get(slot) || node.ledger.trust(slot) != Trust.NONE));
        for (int slot : spare.stream().toArray()) {
            if (!purge(view, slot, false) && view.map.primary(slot) >= 0) {
                probe(view, view.map.primary(slot), 0, answer -> {
                    if (answer == Answer.APPLIED) {
                        purge(view, slot, true);
                    }
                });
            }
        }
        view.purged = spare.isEmpty();
        if (!view.purged) {
            node.later(view, RETRY_MILLIS / 5, () -> purge(view));
        }
    }

    private boolean purge(View view, int slot, boolean primaryAnswered) {
        if (!node.isSound() || !PurgeRules.mayPurge(view, slot, node.ledger.trust(slot), primaryAnswered)) {
            return false;
        }
        node.world.checker.onPurge(node, view, slot);
        // The copy is given up when the ledger says so, even if a crash brings its items back.
        node.disk.setWholeUpTo(slot, Disk.INCOMPLETE);
        try {
            node.ledger.erase(Setup.slots(other -> other == slot));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        node.disk.purge(slot);
        return true;
    }

    /** Tries each of these learners in turn, reports, and starts again with those that were skipped. */
    private void teach(View view, List<Integer> learners) {
        if (learners.isEmpty()) {
            view.filled = true;
            node.reportSoon();
            if (!view.unfilled.isEmpty()) {
                node.later(view, RETRY_MILLIS, () -> teach(view, List.copyOf(new TreeSet<>(view.unfilled))));
            }
            return;
        }
        int learner = learners.getFirst();
        Runnable next = () -> teach(view, learners.subList(1, learners.size()));
        long bootId = view.map.members().get(learner).bootId();
        if (view.failed.contains(bootId) || view.suspects.contains(bootId)) {
            next.run();
            return;
        }
        long attempt = ++attempts;
        probe(view, learner, attempt, answer -> {
            if (answer != Answer.APPLIED) {
                next.run();
                return;
            }
            view.ready.add(learner);
            BitSet slots = Setup.slots(slot -> view.leads(view.self, slot) && view.learns(learner, slot));
            when(view, node.primary.drained(), () -> copy(view, slots, 0, () -> finish(view, learner, attempt, next)));
        });
    }

    private void copy(View view, BitSet slots, int key, Runnable then) {
        if (key == Setup.KEYS) {
            when(view, node.primary.drained(), then);
        } else if (slots.get(Setup.slotOf(key))) {
            node.primary.copy(key);
            node.later(view, node.world.events.between(0, 60), () -> copy(view, slots, key + 1, then));
        } else {
            copy(view, slots, key + 1, then);
        }
    }

    private void finish(View view, int learner, long attempt, Runnable next) {
        if (!ReplicaRules.bind(view, learner)) {
            next.run();
            return;
        }
        Header header = Header.of(view, node.primary.committedRound());
        long[] wholeUpTo = IntStream.range(0, Setup.SLOTS)
                .mapToLong(node.world.checker::lastAcknowledged)
                .toArray();
        node.askOnce(
                view,
                learner,
                (peer, answer) -> answer.accept(peer.replica.filled(header, attempt, wholeUpTo)),
                answer -> {
                    if (answer == Answer.APPLIED) {
                        view.unfilled.remove(learner);
                    } else if (answer == Answer.NO_ROOM_TO_LEARN) {
                        view.bound.remove(learner);
                        var _ = ReplicaRules.dropLearner(view, learner);
                    }
                    next.run();
                });
    }

    private void probe(View view, int member, long attempt, Consumer<Answer> onAnswer) {
        Header header = Header.of(view, node.primary.committedRound());
        node.askOnce(view, member, (peer, answer) -> answer.accept(peer.replica.probe(header, attempt)), onAnswer);
    }

    private void when(View view, BooleanSupplier condition, Runnable then) {
        node.when(() -> view != node.views.latest() || condition.getAsBoolean(), () -> node.later(view, 1, then));
    }
}
