package io.micakv.cli.internal;

import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.admin.BackupManifest;
import io.micakv.cluster.internal.admin.ClusterBackup;
import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.admin.LossPreview;
import io.micakv.cluster.internal.admin.Rebuilder;
import io.micakv.cluster.internal.planning.Assessment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "cluster",
        description = "Look at, change, back up or recover a cluster, through any of its nodes.",
        footer = {
            "%nExamples:",
            "  mica cluster status --server node1:7400",
            "  mica cluster remove node3 --server node1:7400",
            "  mica cluster backup --to /backup/monday --server node1:7400",
            "  mica cluster restore --from /backup/monday --node-id node1 --data-dir /var/lib/mica"
        })
final class ClusterCommand {
    private static final long POLL_MILLIS = 200;
    private static final int MAX_MANIFEST_CHARS = 64 << 20;

    @Command(description = "Show the nodes, their shares and health, and what to do if something is wrong.")
    int status(
            @Option(names = "--json", description = "Print one JSON object.") boolean json, @Mixin ClientOptions server)
            throws IOException {
        ClusterStatus status = adminOf(server).status();
        System.out.print(json ? AdminClient.JSON.writeValueAsString(status) + "\n" : ClusterText.of(status));
        return Main.OK;
    }

    @Command(description = "Have a node hand its keys over and stop, or forget one that is down.")
    int remove(
            @Parameters(paramLabel = "NODE", description = "The node's id.") String name,
            @Option(names = "--force", description = "If it is down, give up the writes that only this node has.")
                    boolean force,
            @Option(names = "--wait", description = "Return only when it has handed everything over.") boolean wait,
            @Mixin ClientOptions server)
            throws IOException, InterruptedException {
        AdminClient admin = adminOf(server);
        ClusterStatus before = admin.status();
        if (before.level() >= 2 && before.unavailable() > 0 && holdsKeys(before, name, "down")) {
            // The nodes must have compared their copies, or the best one might be passed over.
            awaitCopies(admin, server);
        }
        if (force && holdsKeys(before, name, "down")) {
            print(ClusterText.mustBeStopped(List.of(name)));
        }
        admin.remove(name, force);
        ClusterStatus status = admin.status();
        while (wait && holdsKeys(status, name, "leaving")) {
            Thread.sleep(POLL_MILLIS);
            status = admin.status();
        }
        return report(status, name);
    }

    @Command(description = "Say what serving the unavailable keys again would lose, and on request do it.")
    int recover(
            @Option(names = "--accept-loss", description = "Serve the best copies that the running nodes have.")
                    boolean acceptLoss,
            @Mixin ClientOptions server)
            throws IOException, InterruptedException {
        AdminClient admin = adminOf(server);
        LossPreview preview = awaitCopies(admin, server);
        Assessment loss = preview.loss();
        if (loss == null) {
            print("no key is unavailable, so there is nothing to recover");
            return Main.OK;
        }
        ClusterText.of(loss).forEach(ClusterCommand::print);
        if (!acceptLoss) {
            return Main.fail(Main.FAILED, "nothing was changed; to accept this loss, add --accept-loss");
        }
        admin.acceptLoss(preview);
        print("the loss is accepted, and the keys are served again");
        return Main.OK;
    }

    @Command(description = "Write ZooKeeper's state anew from the nodes, after it was lost or restored.")
    int rebuild(
            @Option(names = "--accept-loss", description = "Do without the nodes that do not answer.")
                    boolean acceptLoss,
            @Mixin ClientOptions server)
            throws IOException {
        Rebuilder.Outcome outcome = adminOf(server).rebuild(acceptLoss);
        print("ZooKeeper has epoch %d, rebuilt from the map of epoch %d on %s"
                .formatted(outcome.epoch(), outcome.sourceEpoch(), outcome.source()));
        if (!outcome.unheard().isEmpty()) {
            print("a later map, and the writes under it, may be lost: " + ClusterText.mustBeStopped(outcome.unheard()));
        }
        return Main.OK;
    }

    @Command(description = "Stop all nodes at once, with every copy left in sync.")
    int stop(@Mixin ClientOptions server) throws IOException, InterruptedException {
        AdminClient admin = adminOf(server);
        List<ClusterStatus.NodeStatus> running = new ArrayList<>(admin.status().running());
        admin.stop();
        for (long deadline = deadlineOf(server); !running.isEmpty(); running.removeIf(admin::hasEnded)) {
            if (System.nanoTime() - deadline > 0) {
                throw new IOException("the nodes have been told to stop, but these are still up or out of reach: "
                        + running.stream().map(ClusterStatus.NodeStatus::name).collect(Collectors.joining(", ")));
            }
            Thread.sleep(POLL_MILLIS);
        }
        print("the cluster has stopped");
        return Main.OK;
    }

    @Command(description = "Copy the data of every node of a running store to this host.")
    int backup(
            @Option(names = "--to", required = true, paramLabel = "DIR", description = "A new or empty directory.")
                    Path target,
            @Mixin ClientOptions server)
            throws IOException {
        ClusterBackup.write(adminOf(server), target, ClusterCommand::print);
        return Main.OK;
    }

    @Command(description = "Make one node's data directory from a backup. Run it on that node's host.")
    int restore(
            @Option(names = "--from", required = true, paramLabel = "DIR", description = "What backup wrote.")
                    Path backup,
            @Option(names = "--node-id", required = true, paramLabel = "NAME", description = "The node to restore.")
                    String name,
            @Option(
                            names = "--data-dir",
                            required = true,
                            paramLabel = "DIR",
                            description = "A new or empty directory.")
                    Path target)
            throws IOException {
        Path file = backup.resolve(BackupManifest.FILE_NAME);
        if (!Files.exists(file)) {
            throw new IllegalArgumentException(
                    "%s is not a complete backup: it has no %s".formatted(backup, BackupManifest.FILE_NAME));
        }
        BackupManifest manifest = BackupManifest.parse(TextFile.read(file, MAX_MANIFEST_CHARS, true));
        ClusterBackup.restore(manifest, backup, name, target, ClusterCommand::print);
        print("now start %s. If the other nodes have later data, it catches up from them".formatted(name));
        print(
                "to go back to the backup, restore and start each of %s; run mica cluster rebuild if the status asks for it; then run mica cluster recover"
                        .formatted(String.join(", ", manifest.nodes().keySet())));
        return Main.OK;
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

    private static boolean holdsKeys(ClusterStatus status, String name, String state) {
        return status.nodes().stream()
                .anyMatch(node -> node.name().equals(name) && node.state().equals(state) && node.copies() > 0);
    }

    /** Waits until the running nodes have listed their copies of the unavailable keys, if there are any. */
    private static LossPreview awaitCopies(AdminClient admin, ClientOptions server)
            throws IOException, InterruptedException {
        for (long deadline = deadlineOf(server); ; Thread.sleep(POLL_MILLIS)) {
            LossPreview preview = admin.previewLoss();
            if (!preview.unavailable() || preview.loss() != null) {
                return preview;
            }
            if (System.nanoTime() - deadline > 0) {
                throw new IOException("the nodes are still comparing their copies; try again");
            }
        }
    }

    private static void print(String line) {
        System.out.println(Terminal.printable(line));
    }

    private static long deadlineOf(ClientOptions server) {
        return System.nanoTime() + timeoutOf(server).toNanos();
    }

    private static Duration timeoutOf(ClientOptions server) {
        return Objects.requireNonNullElse(server.timeout, AdminClient.DEFAULT_TIMEOUT);
    }

    private static AdminClient adminOf(ClientOptions server) {
        return new AdminClient(server.config().build(), server.secret.read().orElse(null), timeoutOf(server));
    }
}
