package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.replication.Round;
import io.micakv.cluster.internal.replication.Verdict;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A model of the workers and the replicator: it runs requests, and replicates their changes one round at a time. */
final class Primary {
    private static final int RESEND_MILLIS = 200;

    private final Node node;

    /** What is not yet committed. */
    private final List<Change> log = new ArrayList<>();

    private long committed;
    private long rounds;
    private long committedRound;
    private int generation;
    private @Nullable Flight flight;

    /** A round under one view, of the first {@code size} changes in the log. */
    private record Flight(
            View view, Round round, int size, Map<Integer, List<Change>> changes, BooleanSupplier marked) {}

    Primary(Node node) {
        this.node = node;
    }

    void write(int key, long value, Runnable onAcknowledged) {
        if (node.views.isReplicating()) {
            node.disk.put(key, value);
            add(new Change(key, value, false));
        } else {
            node.disk.append(key, value);
        }
        whenSafe(onAcknowledged);
    }

    /** A read waits for the writes of its key that are under way. */
    void read(int key, LongConsumer onValue) {
        long value = node.disk.get(key);
        if (log.stream().anyMatch(change -> change.key() == key && !change.copy()) || !node.disk.isDurable(key)) {
            whenSafe(() -> onValue.accept(value));
        } else {
            onValue.accept(value);
        }
    }

    void copy(int key) {
        add(new Change(key, node.disk.get(key), true));
    }

    /** Returns a test of whether all that is in the log now has left it. */
    BooleanSupplier drained() {
        long end = committed + log.size();
        return () -> committed >= end;
    }

    long committedRound() {
        return committedRound;
    }

    boolean isIdle() {
        return log.isEmpty();
    }

    void abandon() {
        committed += log.size();
        log.clear();
        flight = null;
        generation++;
    }

    void step() {
        if (flight == null) {
            if (!log.isEmpty()) {
                launch(++rounds, log.size());
            }
            return;
        }
        Flight current = flight;
        int suspects = current.view.suspects.size();
        Verdict verdict = current.round.verdict(node.views.latest(), node.host.nanoTime());
        if (current.view.suspects.size() != suspects) {
            node.reportSoon();
        }
        boolean stamped = isStamped(current);
        if (verdict == Verdict.RESTAMP
                || (verdict == Verdict.COMMIT && !stamped && current.view != node.views.latest())) {
            launch(current.round.number(), current.size);
        } else if (verdict == Verdict.COMMIT && stamped) {
            log.subList(0, current.size).clear();
            committed += current.size;
            committedRound = current.round.number();
            flight = null;
            node.wake();
            node.world.checker.onCommit(node);
            node.after(0, this::step);
        }
    }

    /** Whether this node's own stamp covers the round, or cannot and need not. */
    private boolean isStamped(Flight sent) {
        View view = sent.view;
        boolean saved = node.ledger.followed() >= view.epoch()
                || view.settled
                || log.subList(0, sent.size).stream()
                        .noneMatch(change -> !change.copy() && view.map.phases()[change.slot()] == ClusterMap.SERVING);
        return saved && (sent.changes.isEmpty() || sent.marked.getAsBoolean() || !node.isSound());
    }

    private void add(Change change) {
        log.add(change);
        node.after(node.world.events.between(0, 2), this::step);
    }

    private void whenSafe(Runnable reply) {
        int generationAtStart = generation;
        BooleanSupplier replicated = drained();
        BooleanSupplier durable = node.disk.marksDurable();
        node.when(() -> replicated.getAsBoolean() && durable.getAsBoolean(), () -> {
            if (generation == generationAtStart) {
                reply.run();
            }
        });
    }

    private void launch(long number, int size) {
        View view = node.views.latest();
        Map<Integer, List<Change>> changes = new TreeMap<>();
        for (Change change : log.subList(0, size)) {
            if (!change.copy() && node.disk.wholeUpTo(change.slot()) != Disk.INCOMPLETE) {
                node.disk.setWholeUpTo(change.slot(), Math.max(node.disk.wholeUpTo(change.slot()), change.value()));
            }
            for (int member : ReplicaRules.receivers(view, change.slot())) {
                if (!change.copy() || !view.holds(member, change.slot())) {
                    changes.computeIfAbsent(member, _ -> new ArrayList<>()).add(change);
                }
            }
        }
        if (view.self >= 0) {
            node.ledger.mark(view.self, view.epoch(), number);
        }
        Round round = new Round(view, number, changes.keySet(), node.host.nanoTime() + node.peerTimeoutNanos());
        flight = new Flight(view, round, size, changes, node.ledger.marksDurable());
        node.when(flight.marked, () -> node.after(0, this::step));
        send(flight);
    }

    private void send(Flight sent) {
        sent.changes.forEach((member, changes) -> {
            if (sent.round.awaits(member)) {
                Header header = Header.of(sent.view, sent.round.number());
                node.ask(
                        sent.view.map.members().get(member),
                        (peer, answer) -> peer.replica.receive(header, changes, answer),
                        answer -> {
                            if (flight == sent) {
                                sent.round.onAnswer(member, answer);
                                step();
                            }
                        });
            }
        });
        node.after(RESEND_MILLIS, () -> {
            step();
            if (flight == sent) {
                send(sent);
            }
        });
    }
}
