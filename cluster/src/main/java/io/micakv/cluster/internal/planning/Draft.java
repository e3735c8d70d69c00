package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The next map while it is being made, with the reports that it is made from. One thread uses it for one decision.
 * Members keep their indexes until {@link #finish}, and a slot's holders are replaced, never changed in place.
 */
final class Draft {
    final ClusterMap map;
    final List<Member> members;
    final int[][] holders;
    final byte[] phases;
    boolean stopped;

    private final List<Report> reports;
    private final int[] followed = new int[ClusterMap.MAX_MEMBERS + 1];
    private final int[] known = new int[followed.length];

    /** By member: its report, if the run that the old map has as up is still there. */
    private final @Nullable Report[] survivors = new Report[followed.length];

    private int vacancy = -1;

    Draft(ClusterMap map, List<Report> reports) {
        this.map = map;
        this.reports = reports;
        members = new ArrayList<>(map.members());
        holders = map.holders().clone();
        phases = map.phases().clone();
        stopped = map.isStopped();
        ClusterMap.Extension extension = map.extension();
        for (int i = 0; i < members.size(); i++) {
            Member member = members.get(i);
            Report report = reportOf(i);
            followed[i] = map.followed(i);
            known[i] = extension == null ? 0 : extension.known()[i];
            vacancy = member.isVacancy() ? i : vacancy;
            if (report != null && member.isUp() && report.member().bootId() == member.bootId()) {
                survivors[i] = report;
                followed[i] = Math.max(followed[i], Math.min(report.followed(), map.epoch()));
            }
        }
    }

    /** The report of any run on this member's data. */
    @Nullable
    Report reportOf(int member) {
        return reports.stream()
                .filter(report -> report.isOf(members.get(member)))
                .findAny()
                .orElse(null);
    }

    boolean survives(int member) {
        return survivors[member] != null;
    }

    /** A survivor's report, if it is about the old map. */
    @Nullable
    Report currentReport(int member) {
        Report report = survivors[member];
        return report != null && report.epoch() == map.epoch() ? report : null;
    }

    boolean hasReported(int member, Predicate<Report> what) {
        Report report = currentReport(member);
        return report != null && what.test(report);
    }

    boolean allUpHaveReported(Predicate<Report> what) {
        return up().allMatch(member -> hasReported(member, what));
    }

    /** Whether a rollback of a member's directory to before the old map would show, or its disk cannot see to that. */
    boolean hasSaved(int member) {
        Report report = currentReport(member);
        return report != null && (report.followed() == map.epoch() || report.failing());
    }

    boolean isFailing(int member) {
        Report report = survivors[member];
        return report != null && report.failing();
    }

    /** Whether a primary has given up on sending its writes to a member. */
    boolean hasFailed(int primary, int member) {
        Report report = currentReport(primary);
        return report != null
                && !report.failed().isEmpty()
                && report.failed().contains(members.get(member).bootId());
    }

    boolean isUp(int member) {
        return members.get(member).isUp();
    }

    IntStream up() {
        return IntStream.range(0, members.size()).filter(this::isUp);
    }

    /** Whether a member is up, or another of its name is, which shows that its data is gone. */
    boolean hasAnswered(int member) {
        String name = members.get(member).name();
        return up().anyMatch(other -> members.get(other).name().equals(name));
    }

    /** Whether some member that is up was in every map that this one may be following. */
    boolean knowsOneThatIsUp(int member) {
        return up().anyMatch(other -> known[other] <= followed[member]);
    }

    void takeDown(int member) {
        members.set(member, members.get(member).with(0, members.get(member).leaving()));
    }

    void bringUp(int member, Report report) {
        members.set(
                member,
                report.member().with(map.epoch() + 1, members.get(member).leaving()));
    }

    /** Adds the nodes that report and are not members, as far as there is room. */
    void addNewcomers() {
        for (Report report : reports) {
            int room = ClusterMap.MAX_MEMBERS - members.size() - (vacancy < 0 ? 1 : 0);
            if (room > 0 && members.stream().noneMatch(report::isOf)) {
                known[members.size()] = IntStream.range(0, members.size())
                        .filter(i ->
                                members.get(i).name().equals(report.member().name()))
                        .map(i -> known[i])
                        .min()
                        .orElse(map.epoch() + 1);
                members.add(report.member().with(map.epoch() + 1, false));
            }
        }
    }

    boolean isVacant(int slot) {
        return holders[slot].length > 0 && holders[slot][0] == vacancy;
    }

    /** Those that held a slot before it became vacant, or before its adoption began. */
    int[] formerHolders(int slot) {
        return Arrays.copyOfRange(holders[slot], 1, holders[slot].length);
    }

    void vacate(int slot, int[] former) {
        if (vacancy < 0) {
            vacancy = members.size();
            members.add(Member.VACANCY);
        }
        set(slot, ClusterMap.SERVING, concat(new int[] {vacancy}, former));
    }

    /** Has a slot start empty where the ring wants it. Does nothing if the ring wants it nowhere. */
    void adopt(int slot, int[] wanted, int... former) {
        if (wanted.length > 0) {
            int adopter = Arrays.stream(wanted)
                    .filter(member -> !isFailing(member))
                    .findFirst()
                    .orElse(wanted[0]);
            set(slot, ClusterMap.ADOPTION, concat(new int[] {adopter}, former));
        }
    }

    void set(int slot, byte phase, int... newHolders) {
        holders[slot] = newHolders;
        phases[slot] = phase;
    }

    int[][] place(Ring ring) {
        return ring.place(List.copyOf(members), map.rules().replicas());
    }

    boolean isChanged() {
        return stopped != map.isStopped()
                || !members.equals(map.members())
                || !Arrays.equals(phases, map.phases())
                || !Arrays.deepEquals(holders, map.holders());
    }

    /** Makes the map, without the members that are down, hold nothing, and have left or been replaced. */
    ClusterMap finish(int level) {
        BitSet holding = new BitSet();
        Arrays.stream(holders).flatMapToInt(Arrays::stream).forEach(holding::set);
        // A node that restarts during an adoption must see to whom its last run may have made a promise.
        boolean keepsAll =
                level > 1 && IntStream.range(0, phases.length).anyMatch(slot -> phases[slot] == ClusterMap.ADOPTION);
        int[] kept = IntStream.range(0, members.size())
                .filter(i -> (keepsAll && i != vacancy)
                        || isUp(i)
                        || holding.get(i)
                        || !(members.get(i).leaving() || hasAnswered(i)))
                .toArray();
        if (kept.length < members.size()) {
            Arrays.setAll(
                    holders,
                    slot -> Arrays.stream(holders[slot])
                            .map(i -> Arrays.binarySearch(kept, i))
                            .toArray());
        }
        return new ClusterMap(
                map.epoch() + 1,
                map.rules(),
                Arrays.stream(kept).mapToObj(members::get).toList(),
                holders,
                phases,
                level == 1 ? null : extension(kept));
    }

    private ClusterMap.Extension extension(int[] kept) {
        ClusterMap.Extension old = map.extension();
        int[] history = concat(new int[] {map.fingerprint()}, old == null ? new int[0] : old.history());
        return new ClusterMap.Extension(
                stopped,
                Arrays.stream(kept).map(i -> followed[i]).toArray(),
                Arrays.stream(kept).map(i -> known[i]).toArray(),
                Arrays.copyOf(history, Math.min(history.length, ClusterMap.MAX_HISTORY)));
    }

    /** Returns the same array if all pass, which is so for nearly every slot of nearly every decision. */
    static int[] filter(int[] members, IntPredicate kept) {
        for (int member : members) {
            if (!kept.test(member)) {
                return Arrays.stream(members).filter(kept).toArray();
            }
        }
        return members;
    }

    static boolean all(int[] members, IntPredicate test) {
        return filter(members, test).length == members.length;
    }

    static int[] concat(int[] first, int[] second) {
        int[] both = Arrays.copyOf(first, first.length + second.length);
        System.arraycopy(second, 0, both, first.length, second.length);
        return both;
    }
}
