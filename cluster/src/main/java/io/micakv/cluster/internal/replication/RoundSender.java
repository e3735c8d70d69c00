package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.MapSource;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Delivers one round at a time to all its receivers at once, and waits in one selector for their answers. For the
 * replication thread. {@link Round} makes the decisions.
 */
public final class RoundSender {
    /** How soon a later view or a deadline is noticed. An answer is noticed at once. */
    private static final long POLL_MILLIS = 2;

    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final CurrentView views;
    private final MapSource maps;
    private final Signal reportDue;
    private final byte @Nullable [] secret;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;

    /** By boot id. */
    private final Map<Long, ReplicaLink> links = new HashMap<>();

    /** Those that have records of the current round. */
    private final List<ReplicaLink> active = new ArrayList<>();

    private @Nullable ReplicaLink[] byMember = new ReplicaLink[0];
    private int linkedEpoch;
    private @Nullable Selector selector;

    public RoundSender(
            CurrentView views,
            MapSource maps,
            Signal reportDue,
            byte @Nullable [] secret,
            LongSupplier peerTimeoutNanos,
            Clock clock) {
        this.views = views;
        this.maps = maps;
        this.reportDue = reportDue;
        this.secret = secret;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
    }

    void open() throws IOException {
        selector = Selector.open();
    }

    /** Call before the records of a round under this view are added. */
    void begin(View view) {
        if (view.epoch() == linkedEpoch) {
            return;
        }
        linkedEpoch = view.epoch();
        byMember = new ReplicaLink[view.map.members().size()];
        for (Iterator<ReplicaLink> each = links.values().iterator(); each.hasNext(); ) {
            ReplicaLink link = each.next();
            link.member = view.indexOf(link.peer.bootId());
            if (link.member >= 0) {
                byMember[link.member] = link;
            } else {
                link.close();
                each.remove();
            }
        }
    }

    void add(View view, int member, MemorySegment memory, long at, int bytes) {
        ReplicaLink link = byMember[member];
        if (link == null) {
            link = new ReplicaLink(view.map.members().get(member), secret, Objects.requireNonNull(selector), clock);
            link.member = member;
            byMember[member] = link;
            links.put(link.peer.bootId(), link);
        }
        if (link.records.length() == 0) {
            active.add(link);
        }
        link.records.add(memory, at, bytes);
    }

    boolean hasReceivers() {
        return !active.isEmpty();
    }

    /** Delivers what has been added. Returns {@link Verdict#WAIT} only if the round is no longer wanted. */
    Verdict deliver(View view, long number, BooleanSupplier wanted) throws IOException {
        long nowNanos = clock.nanoTime();
        long timeoutNanos = peerTimeoutNanos.getAsLong();
        Set<Integer> receivers = new HashSet<>();
        for (ReplicaLink link : active) {
            link.begin(view, number, nowNanos);
            receivers.add(link.member);
        }
        Round round = new Round(view, number, receivers, nowNanos + timeoutNanos);
        Consumer<SelectionKey> reader = key -> read((ReplicaLink) key.attachment(), round);
        try {
            for (int blamed = blamed(view); wanted.getAsBoolean(); nowNanos = clock.nanoTime()) {
                Verdict verdict = round.verdict(views.latest(), nowNanos);
                blamed = reportBlame(view, blamed);
                if (verdict != Verdict.WAIT) {
                    return verdict;
                }
                for (ReplicaLink link : active) {
                    if (round.awaits(link.member)) {
                        link.send(nowNanos, timeoutNanos);
                    }
                }
                Objects.requireNonNull(selector).select(reader, POLL_MILLIS);
            }
            return Verdict.WAIT;
        } finally {
            active.forEach(ReplicaLink::end);
            active.clear();
        }
    }

    void close() throws IOException {
        links.values().forEach(ReplicaLink::close);
        if (selector != null) {
            selector.close();
        }
    }

    private void read(ReplicaLink link, Round round) {
        Answer answer = link.onReady();
        if (answer != null) {
            round.onAnswer(link.member, answer);
        }
        if (answer == Answer.AHEAD) {
            maps.fetchFrom(link.peer);
        }
    }

    private int reportBlame(View view, int before) {
        int now = blamed(view);
        if (now > before) {
            active.stream()
                    .map(link -> link.peer)
                    .filter(peer -> (view.map.level() >= 2 ? view.suspects : view.failed).contains(peer.bootId()))
                    .forEach(peer -> LOG.warn(
                            "{} does not take this node's writes, so its copies will be made again", peer.name()));
        }
        if (now != before) {
            reportDue.raise();
        }
        return now;
    }

    private static int blamed(View view) {
        return view.suspects.size() + view.failed.size();
    }
}
