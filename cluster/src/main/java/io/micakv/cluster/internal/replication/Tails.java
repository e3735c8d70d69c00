package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;

/**
 * A backup's latest batch from each primary. A primary has one round in flight, so when it dies its backups differ by
 * that round at most, and they all reach the same state by passing their tails to each other. For any thread.
 *
 * <p>A set of slots that is given to it or taken from it must not be changed.
 *
 * @param <B> a batch, which this class never looks into
 */
public final class Tails<B> {
    /** The part of a round that is about these slots. {@code source} is the primary's boot id. */
    public record Tail<B>(long source, long round, BitSet slots, B batch) {}

    /** A tail's slots that the member {@code to} holds too. */
    public record Relay<B>(int to, long source, long round, BitSet slots, B batch) {}

    private static final class Source<B> {
        /** The last round that came from the primary itself, or that a filling has covered. */
        long direct;

        long relayed;
        final List<Tail<B>> tails = new ArrayList<>();
    }

    private final Map<Long, Source<B>> sources = new TreeMap<>();

    /** Call before the batch is applied. {@code slots} may have more than those that the batch has records of. */
    public synchronized void keep(long source, long round, BitSet slots, B batch, boolean relayed) {
        Source<B> from = sourceOf(source);
        // A later round shows that the earlier ones were committed, so every holder has them.
        from.tails.removeIf(tail -> tail.round() < round || !relayed);
        BitSet added = slots;
        if (relayed) {
            from.relayed = Math.max(from.relayed, round);
            added = (BitSet) slots.clone();
            for (Tail<B> tail : from.tails) {
                added.andNot(tail.slots());
            }
        } else {
            from.direct = Math.max(from.direct, round);
        }
        if (!added.isEmpty()) {
            from.tails.add(new Tail<>(source, round, added, batch));
        }
    }

    /** Notes that a primary has committed this round, so that neither it nor an earlier one is ever applied again. */
    public synchronized void raise(long source, long round) {
        Source<B> from = sourceOf(source);
        from.direct = Math.max(from.direct, round);
        from.tails.removeIf(tail -> tail.round() <= round);
    }

    /** Whether a relayed round must be applied here. */
    public synchronized boolean needs(long source, long round) {
        Source<B> from = sources.get(source);
        return from == null || (round > from.direct && round >= from.relayed);
    }

    /** Forgets the slots that this node no longer holds, and those that another primary serves. */
    public synchronized void onView(View view) {
        sources.forEach((source, from) -> {
            from.tails.replaceAll(tail -> narrow(tail, slot -> isAtStake(view, source, slot)));
            from.tails.removeIf(tail -> tail.slots().isEmpty());
        });
        Set<Long> members = view.map.members().stream().map(Member::bootId).collect(Collectors.toSet());
        sources.entrySet().removeIf(entry -> entry.getValue().tails.isEmpty() && !members.contains(entry.getKey()));
    }

    /** The tails of the slots that are failing over. One that was applied in part must be finished first. */
    public synchronized List<Tail<B>> failingOver(View view) {
        return sources.values().stream()
                .flatMap(from -> from.tails.stream())
                .map(tail -> narrow(tail, slot -> isFailingOver(view, slot)))
                .filter(tail -> !tail.slots().isEmpty())
                .toList();
    }

    /** What this node must deliver before it reports the view as relayed. */
    public List<Relay<B>> due(View view) {
        List<Relay<B>> due = new ArrayList<>();
        for (Tail<B> tail : failingOver(view)) {
            Map<Integer, BitSet> byHolder = new TreeMap<>();
            tail.slots().stream().forEach(slot -> {
                for (int holder : view.map.holders()[slot]) {
                    if (holder != view.self && view.map.members().get(holder).isUp()) {
                        byHolder.computeIfAbsent(holder, _ -> new BitSet()).set(slot);
                    }
                }
            });
            byHolder.forEach((to, slots) -> due.add(new Relay<>(to, tail.source(), tail.round(), slots, tail.batch())));
        }
        return due;
    }

    /** Whether this node holds a slot that is failing over, and so takes relays of it. */
    public static boolean isFailingOver(View view, int slot) {
        return view.map.phases()[slot] == ClusterMap.FAILOVER && view.holds(view.self, slot);
    }

    private Source<B> sourceOf(long bootId) {
        return sources.computeIfAbsent(bootId, _ -> new Source<>());
    }

    private static boolean isAtStake(View view, long source, int slot) {
        return view.holds(view.self, slot)
                && (view.map.phases()[slot] != ClusterMap.SERVING
                        || view.map.members().get(view.map.holders()[slot][0]).bootId() == source);
    }

    private static <B> Tail<B> narrow(Tail<B> tail, IntPredicate kept) {
        BitSet slots = new BitSet();
        tail.slots().stream().filter(kept).forEach(slots::set);
        return new Tail<>(tail.source(), tail.round(), slots, tail.batch());
    }
}
