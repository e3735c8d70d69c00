package io.micakv.cli.internal;

import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.admin.ClusterStatus;
import java.io.IOException;
import java.util.Locale;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "cluster",
        description = "Look at a cluster, or remove a node, through any of its nodes.",
        footer = {
            "%nExamples:",
            "  mica cluster status --server node1:7400",
            "  mica cluster remove node3 --server node1:7400"
        })
final class ClusterCommand {
    private static final long POLL_MILLIS = 200;

    @Command(description = "Show the nodes, their shares and health, and how far a migration is.")
    int status(
            @Option(names = "--json", description = "Print one JSON object.") boolean json, @Mixin ClientOptions server)
            throws IOException {
        ClusterStatus status = adminOf(server).status();
        System.out.print(json ? AdminClient.JSON.writeValueAsString(status) + "\n" : describe(status));
        return Main.OK;
    }

    @Command(description = "Have a node hand its keys over and stop, or forget one that is down.")
    int remove(
            @Parameters(paramLabel = "NODE", description = "The node's id.") String name,
            @Option(names = "--force", description = "Give up the keys that only this node has, if it is down.")
                    boolean force,
            @Option(names = "--wait", description = "Return only when it has handed everything over.") boolean wait,
            @Mixin ClientOptions server)
            throws IOException, InterruptedException {
        AdminClient admin = adminOf(server);
        admin.remove(name, force);
        ClusterStatus status = admin.status();
        while (wait && holdsKeys(status, name, "leaving")) {
            Thread.sleep(POLL_MILLIS);
            status = admin.status();
        }
        return report(status, name);
    }

    /** Says how far a removal is, and returns the exit status. */
    static int report(ClusterStatus status, String name) {
        if (status.unavailable() > 0 && holdsKeys(status, name, "down")) {
            return Main.fail(
                    Main.FAILED,
                    name
                            + " went down before it had handed its keys over; start it again, or give them up with --force");
        }
        System.out.println(
                holdsKeys(status, name, "leaving")
                        ? name + " is handing its keys over, and will then stop"
                        : name + " is removed");
        return Main.OK;
    }

    static String describe(ClusterStatus status) {
        StringBuilder text = new StringBuilder("%s: %s with %d %s of each key, epoch %d, coordinator %s\n"
                .formatted(
                        status.state(),
                        status.mode(),
                        status.replicas(),
                        status.replicas() == 1 ? "copy" : "copies",
                        status.epoch(),
                        Terminal.printable(status.coordinator())));
        if (status.moving() > 0) {
            text.append("%s of the keys are moving; the copying is %d%% done\n"
                    .formatted(percent(status.moving()), status.migrationPercent()));
        }
        if (status.underReplicated() > 0) {
            text.append(percent(status.underReplicated())).append(" of the keys have too few copies\n");
        }
        if (status.unavailable() > 0) {
            text.append(percent(status.unavailable())).append(" of the keys are only on nodes that are down\n");
        }
        String row = "%-16s %-22s %-8s %6s %8s %8s %12s\n";
        text.append(row.formatted("NODE", "ADDRESS", "STATE", "WEIGHT", "PRIMARY", "COPIES", "ITEMS"));
        status.nodes()
                .forEach(node -> text.append(row.formatted(
                        Terminal.printable(node.name()),
                        Terminal.printable(node.address()),
                        node.state(),
                        node.weight(),
                        percent(node.share()),
                        percent(node.copies()),
                        node.items())));
        return text.toString();
    }

    private static boolean holdsKeys(ClusterStatus status, String name, String state) {
        return status.nodes().stream()
                .anyMatch(node -> node.name().equals(name) && node.state().equals(state) && node.copies() > 0);
    }

    private static AdminClient adminOf(ClientOptions server) {
        return new AdminClient(
                server.config().build(),
                server.secret.read().orElse(null),
                Objects.requireNonNullElse(server.timeout, AdminClient.DEFAULT_TIMEOUT));
    }

    private static String percent(double share) {
        return String.format(Locale.ROOT, "%.1f%%", 100 * share);
    }
}
