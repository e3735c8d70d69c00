package io.micakv.cluster.internal.planning;

import java.io.IOException;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The copies that the members which are up have of the vacant slots, and the choice among them. A true stamp never
 * overstates, so the highest has all that any of the others has.
 */
final class Candidates {
    private final Draft draft;

    /** By member, of those that have reported theirs under the present map. */
    private final Map<Integer, Copies> copies = new TreeMap<>();

    private final int[] reporters;
    private final BitSet answered = new BitSet();
    private final boolean complete;

    Candidates(Draft draft) {
        this.draft = draft;
        for (int member = 0; member < draft.members.size(); member++) {
            answered.set(member, draft.hasAnswered(member));
            Copies reported = decode(draft.currentReport(member));
            if (reported != null && reported.trusts().length == draft.map.slots()) {
                copies.put(member, reported);
            }
        }
        reporters = copies.keySet().stream().mapToInt(Integer::intValue).toArray();
        complete = draft.up().allMatch(copies::containsKey);
    }

    /** Whether every member that is up has said what it has. */
    boolean isComplete() {
        return complete;
    }

    /** The former holders of a vacant slot that may yet return with their data. */
    int[] awaited(int slot) {
        return Draft.filter(draft.formerHolders(slot), member -> !answered.get(member));
    }

    /** The member whose copy of a vacant slot has every acknowledged write that survives, or -1 if that is unknown. */
    int proven(int slot) {
        int[] former = draft.formerHolders(slot);
        int[] live = Draft.filter(former, member -> trust(member, slot) == Trust.LIVE);
        if (live.length > 0) {
            return highest(slot, live);
        }
        // A directory may have been rolled back without a sign, which only the other holders' stamps can show.
        int[] intact = Draft.filter(former, member -> trust(member, slot) == Trust.DISK);
        if (intact.length == 0 || awaited(slot).length > 0) {
            return -1;
        }
        // A rebuilt map lacks what only the holders that were rolled back knew, such as that they went on alone.
        boolean vouched = intact.length == former.length || draft.map.remembers(epoch(highest(slot, intact), slot));
        return vouched ? best(slot) : -1;
    }

    /** The member with the best copy of a vacant slot, good or not, or -1 if none has any. */
    int best(int slot) {
        int[] all = Draft.concat(draft.formerHolders(slot), reporters);
        int[] stamped = Draft.filter(all, member -> trust(member, slot).hasTrueStamp());
        if (stamped.length > 0) {
            return highest(slot, stamped);
        }
        int[] damaged = Draft.filter(all, member -> trust(member, slot) == Trust.DAMAGED);
        return damaged.length > 0 ? damaged[0] : -1;
    }

    Trust trust(int member, int slot) {
        Copies its = copies.get(member);
        return its == null ? Trust.NONE : its.trusts()[slot];
    }

    int epoch(int member, int slot) {
        return Objects.requireNonNull(copies.get(member)).epochs()[slot];
    }

    private long round(int member, int slot) {
        return Objects.requireNonNull(copies.get(member)).rounds()[slot];
    }

    /** Among equals, the first. */
    private int highest(int slot, int[] members) {
        Comparator<Integer> order = Comparator.<Integer>comparingInt(member -> epoch(member, slot))
                .thenComparingLong(member -> round(member, slot))
                .thenComparing(member -> trust(member, slot))
                .thenComparing(member -> !draft.isFailing(member));
        int highest = members[0];
        for (int member : members) {
            highest = order.compare(member, highest) > 0 ? member : highest;
        }
        return highest;
    }

    private static @Nullable Copies decode(@Nullable Report report) {
        byte[] bytes = report == null ? null : report.copies();
        try {
            return bytes == null ? null : Copies.decode(bytes);
        } catch (IOException unreadable) {
            // It counts as not reported, so the vacant slots wait and all else goes on.
            return null;
        }
    }
}
