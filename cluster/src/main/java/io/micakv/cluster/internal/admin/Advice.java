package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.planning.Recovery;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Says in sentences what is wrong with a cluster, and what an operator can do. docs/runbook.md has the long form. */
final class Advice {
    private final Observation seen;
    private final List<String> sentences = new ArrayList<>();

    private Advice(Observation seen) {
        this.seen = seen;
    }

    static List<String> on(Observation seen) {
        Advice advice = new Advice(seen);
        switch (seen.zookeeper()) {
            case OK -> advice.onNodes();
            case AWAY ->
                advice.say("ZooKeeper does not answer this node, so this is its own last map. Bring ZooKeeper back,"
                        + " and stop no node until then.");
            case LOST ->
                advice.toRebuild("ZooKeeper has lost the cluster's state, so this is the node's own last map.");
            case OUTDATED ->
                advice.toRebuild(
                        "ZooKeeper's map is older than the one on %s.".formatted(list(seen.namesOf(Report::refusing))));
            case FOREIGN ->
                advice.say("ZooKeeper has another cluster at this path, so this is the node's own last map. Give the"
                        + " nodes the right --zookeeper, or an unused path and then run: mica cluster rebuild");
        }
        return List.copyOf(advice.sentences);
    }

    private void toRebuild(String cause) {
        List<String> missing =
                namesOfMembers(member -> member.isUp() && seen.reportOf(member).isEmpty());
        say(cause + (missing.isEmpty() ? " Run" : " Start " + list(missing) + ", then run") + ": mica cluster rebuild");
    }

    private void onNodes() {
        if (seen.map().isStopped()) {
            say("The cluster is being stopped. Once its nodes have ended, start them again in any order.");
            return;
        }
        if (seen.isAnyVacant()) {
            onVacantSlots();
        } else {
            onNodesThatAreDown();
        }
        for (String name : seen.namesOf(Report::failing)) {
            say("The disk of %s refuses writes, so it hands its keys over. Free or replace that disk.".formatted(name));
        }
        List<String> earlier = seen.namesOf(report -> report.level() < 2);
        if (!earlier.isEmpty()) {
            say("Upgrade %s. Until then the cluster has only the guarantees of level 1.".formatted(list(earlier)));
        }
    }

    private void onVacantSlots() {
        if (!seen.areCopiesKnown()) {
            say("The nodes are comparing their copies.");
            return;
        }
        List<String> awaited = Recovery.assess(seen.map(), seen.reports()).awaited();
        say(
                awaited.isEmpty()
                        ? "No node is known to have the latest copy of the unavailable keys. To see what serving them"
                                + " again would lose, run: mica cluster recover"
                        : ("Start %s, which may have the latest copy of the unavailable keys. If that data is gone for"
                                        + " good, see what would be lost with: mica cluster recover")
                                .formatted(list(awaited)));
    }

    private void onNodesThatAreDown() {
        for (String name : namesOfMembers(member -> !member.isUp())) {
            say("%s is down. Start it, or forget it with: mica cluster remove %s".formatted(name, name));
        }
    }

    private List<String> namesOfMembers(Predicate<Member> condition) {
        return seen.members().stream()
                .filter(condition)
                .map(Member::name)
                .distinct()
                .sorted()
                .toList();
    }

    private void say(String sentence) {
        sentences.add(sentence);
    }

    private static String list(List<String> names) {
        return String.join(", ", names);
    }
}
