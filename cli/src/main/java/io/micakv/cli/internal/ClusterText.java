package io.micakv.cli.internal;

import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.planning.Assessment;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;

/** What the {@code cluster} commands print for people. */
final class ClusterText {
    private ClusterText() {}

    static String of(ClusterStatus status) {
        StringBuilder text = new StringBuilder("%s: %s with %d %s of each key, epoch %d, level %d, coordinator %s\n"
                .formatted(
                        status.state(),
                        status.mode(),
                        status.replicas(),
                        status.replicas() == 1 ? "copy" : "copies",
                        status.epoch(),
                        status.level(),
                        status.coordinator().isEmpty() ? "unknown" : Terminal.printable(status.coordinator())));
        if (status.moving() > 0) {
            text.append("%s of the keys are moving; the copying is %d%% done\n"
                    .formatted(percent(status.moving()), status.migrationPercent()));
        }
        if (status.underReplicated() > 0) {
            text.append(percent(status.underReplicated())).append(" of the keys have too few copies\n");
        }
        if (status.unavailable() > 0) {
            text.append(percent(status.unavailable())).append(" of the keys are unavailable\n");
        }
        String row = "%-16s %-22s %-8s %6s %8s %8s %12s\n";
        text.append(row.formatted("NODE", "ADDRESS", "STATE", "WEIGHT", "PRIMARY", "COPIES", "ITEMS"));
        status.nodes()
                .forEach(node -> text.append(row.formatted(
                        Terminal.printable(node.name()),
                        Terminal.printable(node.address()),
                        node.refusing() ? "refusing" : node.failing() ? "failing" : node.state(),
                        node.weight(),
                        percent(node.share()),
                        percent(node.copies()),
                        node.items())));
        status.advice()
                .forEach(sentence -> text.append(Terminal.printable(sentence)).append('\n'));
        return text.toString();
    }

    static List<String> of(Assessment loss) {
        List<String> lines = new ArrayList<>();
        new TreeMap<>(loss.sources())
                .forEach((name, share) ->
                        lines.add("%s of the keys go back to the copy on %s".formatted(percent(share), name)));
        if (loss.oldestEpoch() > 0) {
            lines.add("the oldest of those copies was in sync at epoch %d; writes that they missed are lost"
                    .formatted(loss.oldestEpoch()));
        }
        if (loss.anyDamaged()) {
            lines.add("some of those copies were repaired or are of unknown age, and may have any older values");
        }
        if (loss.withoutCopy() > 0) {
            lines.add(percent(loss.withoutCopy()) + " of the keys have no copy on a running node, and are lost");
        }
        if (!loss.awaited().isEmpty()) {
            lines.add(mustBeStopped(loss.awaited()));
        }
        return lines;
    }

    /** Nodes that are cut off together go on serving their keys. */
    static String mustBeStopped(List<String> names) {
        return String.join(", ", names) + " must really be stopped, and not just cut off from the others";
    }

    /** A share that is not zero never reads as zero. */
    private static String percent(double share) {
        return share > 0 && share < 0.0005 ? "<0.1%" : String.format(Locale.ROOT, "%.1f%%", 100 * share);
    }
}
