package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.migration.PurgeRules;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.replication.Tails;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** A model of a node as a backup and a learner: it applies batches, and relays its last ones in a failover. */
final class Replica {
    private enum Learning {
        STOPPED,
        FILLING,
        FILLED
    }

    /** What this node knows of one run of a primary. All but the round is about the latest view. */
    private static final class Source {
        long lastRound;
        long attempt;
        Learning learning = Learning.STOPPED;
    }

    /** A batch as a tail. A failing disk may have left it applied in part. */
    private static final class Kept {
        final List<Change> changes;
        boolean applied;

        Kept(List<Change> changes) {
            this.changes = changes;
        }
    }

    private final Node node;
    private final Tails<Kept> tails = new Tails<>();

    /** By boot id. */
    private final Map<Long, Source> sources = new TreeMap<>();

    Replica(Node node) {
        this.node = node;
    }

    void onView(View view) {
        tails.onView(view);
        sources.keySet().removeIf(bootId -> view.indexOf(bootId) < 0);
        for (Source source : sources.values()) {
            source.learning = Learning.STOPPED;
            source.attempt = 0;
        }
    }

    void receive(Header header, List<Change> changes, Consumer<Answer> answer) {
        whenDurable(answer, serve(header, (view, source) -> {
            int sender = view.indexOf(header.from().bootId());
            Answer result = header.round() <= source.lastRound
                    ? Answer.APPLIED
                    : apply(view, sender, source, header, new Kept(changes));
            if (result != Answer.RETRY) {
                node.ledger.mark(sender, view.epoch(), header.round());
            }
            return result;
        }));
    }

    /** Attempt 0 only asks whether this node follows the epoch with a sound disk. */
    Answer probe(Header header, long attempt) {
        return serve(header, (view, source) -> {
            if (node.disk.isFailing() || attempt <= source.attempt) {
                return node.disk.isFailing() ? Answer.REFUSED : Answer.APPLIED;
            }
            if (!ReplicaRules.catchesUp(view) && !view.purged) {
                return Answer.RETRY;
            }
            if (isFull(view, source)) {
                return Answer.NO_ROOM_TO_LEARN;
            }
            source.lastRound = Math.max(source.lastRound, header.round());
            source.learning = source.learning == Learning.STOPPED ? Learning.FILLING : source.learning;
            source.attempt = attempt;
            return Answer.APPLIED;
        });
    }

    /** {@code wholeUpTo} is for the checker alone. */
    Answer filled(Header header, long attempt, long[] wholeUpTo) {
        return serve(header, (view, source) -> {
            if (attempt != source.attempt) {
                return Answer.REFUSED;
            }
            source.lastRound = Math.max(source.lastRound, header.round());
            if (source.learning == Learning.STOPPED) {
                return Answer.NO_ROOM_TO_LEARN;
            }
            BitSet slots = learned(view, view.indexOf(header.from().bootId()));
            source.learning = Learning.FILLED;
            tails.raise(header.from().bootId(), header.round());
            slots.stream()
                    .forEach(
                            slot -> node.disk.setWholeUpTo(slot, Math.max(node.disk.wholeUpTo(slot), wholeUpTo[slot])));
            try {
                node.ledger.filled(view.epoch(), slots, header.round());
                return Answer.APPLIED;
            } catch (IOException e) {
                return Answer.REFUSED;
            }
        });
    }

    void relay(View view) {
        for (Tails.Tail<Kept> tail : tails.failingOver(view)) {
            if (!tail.batch().applied
                    && !(node.isSound() && write(view, new Kept(tail.batch().changes), tail.slots(), false))) {
                finishRelay(view, false);
                return;
            }
        }
        relay(view, tails.due(view), node.host.nanoTime() + node.peerTimeoutNanos());
    }

    private void relay(View view, List<Tails.Relay<Kept>> due, long deadlineNanos) {
        if (due.isEmpty() || node.host.nanoTime() - deadlineNanos > 0) {
            finishRelay(view, due.isEmpty());
            return;
        }
        Tails.Relay<Kept> relay = due.getFirst();
        Header header = Header.of(view, relay.round());
        List<Change> changes = relay.batch().changes.stream()
                .filter(change -> relay.slots().get(change.slot()) && !change.copy())
                .toList();
        Consumer<Answer> next = answer -> {
            if (answer == Answer.REFUSED) {
                finishRelay(view, false);
            } else {
                node.later(
                        view,
                        10,
                        () -> relay(view, due.subList(answer == Answer.APPLIED ? 1 : 0, due.size()), deadlineNanos));
            }
        };
        if (changes.isEmpty()) {
            next.accept(Answer.APPLIED);
        } else {
            node.askOnce(
                    view,
                    relay.to(),
                    (peer, answer) -> peer.replica.takeRelay(header, relay.source(), changes, answer),
                    next);
        }
    }

    private void finishRelay(View view, boolean relayed) {
        view.relayed = relayed;
        view.relayFailed = !relayed;
        node.reportSoon();
    }

    private void takeRelay(Header header, long primary, List<Change> changes, Consumer<Answer> answer) {
        whenDurable(answer, serve(header, (view, _) -> {
            if (!tails.needs(primary, header.round())) {
                return Answer.APPLIED;
            }
            BitSet slots = Setup.slots(slot ->
                    Tails.isFailingOver(view, slot) && changes.stream().anyMatch(change -> change.slot() == slot));
            Kept batch = new Kept(changes);
            tails.keep(primary, header.round(), slots, batch, true);
            node.world.count(Outcome.RELAY);
            return write(view, batch, slots, false) ? Answer.APPLIED : Answer.RETRY;
        }));
    }

    private Answer serve(Header header, BiFunction<View, Source, Answer> step) {
        View view = node.views.latestOrNull();
        if (view == null) {
            return Answer.RETRY;
        }
        if (view.epoch() < header.epoch()) {
            node.fetchMap(header.from());
        }
        Answer admitted =
                ReplicaRules.admit(view, header.from().bootId(), header.from().since(), header.epoch());
        if (admitted != Answer.APPLIED) {
            return admitted;
        }
        return node.ledger.isSaved()
                ? step.apply(view, sources.computeIfAbsent(header.from().bootId(), _ -> new Source()))
                : Answer.REFUSED;
    }

    private Answer apply(View view, int sender, Source source, Header header, Kept batch) {
        BitSet taken = Setup.slots(slot -> ReplicaRules.takes(view, sender, slot));
        BitSet learned = learned(view, sender);
        boolean declines = batch.changes.stream().anyMatch(change -> learned.get(change.slot()))
                && (source.learning == Learning.STOPPED || isFull(view, source));
        source.lastRound = header.round() - 1;
        tails.keep(header.from().bootId(), header.round(), taken, batch, false);
        BitSet slots = Setup.slots(slot -> taken.get(slot) && !(declines && learned.get(slot)));
        if (!write(view, batch, slots, source.learning == Learning.FILLED)) {
            return Answer.RETRY;
        }
        if (declines) {
            source.learning = Learning.STOPPED;
            learned.stream()
                    .filter(slot -> PurgeRules.mayFree(view, slot, node.ledger.trust(slot)))
                    .forEach(node.disk::purge);
            return Answer.NO_ROOM_TO_LEARN;
        }
        source.lastRound = header.round();
        return Answer.APPLIED;
    }

    /** A failing disk takes the first change at most. */
    private boolean write(View view, Kept batch, BitSet slots, boolean filled) {
        boolean failing = node.disk.isFailing();
        for (Change change :
                batch.changes.subList(0, failing ? node.world.events.between(0, 1) : batch.changes.size())) {
            if (slots.get(change.slot()) && !change.copy() && (filled || view.holds(view.self, change.slot()))) {
                node.disk.append(change.key(), change.value());
            } else if (slots.get(change.slot())) {
                node.disk.put(change.key(), change.value());
            }
        }
        batch.applied = !failing;
        return !failing;
    }

    private boolean isFull(View view, Source source) {
        return node.host.hasNoRoomToLearn && ReplicaRules.catchesUp(view) && source.learning != Learning.FILLED;
    }

    private void whenDurable(Consumer<Answer> answer, Answer result) {
        boolean applied = result == Answer.APPLIED || result == Answer.NO_ROOM_TO_LEARN;
        node.when(applied ? node.ledger.marksDurable() : () -> true, () -> answer.accept(result));
    }

    private static BitSet learned(View view, int sender) {
        return Setup.slots(slot -> view.leads(sender, slot) && view.learns(view.self, slot));
    }
}
