package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.journal.internal.BackupSource;
import io.micakv.journal.internal.Disk;
import io.micakv.journal.internal.Maintenance;
import io.micakv.journal.internal.RealDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * Copies all nodes of a store to one directory on this host, and one node back from there. Runs on the calling thread.
 *
 * <p>The nodes are copied one after the other under one map, so no key can move out of the backup's way. The manifest
 * is written last.
 */
public final class ClusterBackup {
    private static final int MAX_TRIES = 5;

    private ClusterBackup() {}

    public static void write(AdminClient admin, Path target, Consumer<String> out) throws IOException {
        ClusterStatus status = requireWhole(admin.status());
        Maintenance.createEmpty(target);
        for (int tries = 1; ; tries++) {
            IOException failure = null;
            Map<String, List<BackupManifest.StoredFile>> nodes = Map.of();
            try {
                nodes = copyNodes(admin, status, target, out);
            } catch (IOException e) {
                failure = e;
            }
            ClusterStatus after = admin.status();
            if (failure == null && after.epoch() == status.epoch()) {
                publish(new BackupManifest(BackupManifest.FORMAT, status.epoch(), status.replicas(), nodes), target);
                out.accept("the backup of epoch %d is complete in %s".formatted(status.epoch(), target));
                return;
            }
            deleteTree(nodesIn(target));
            if (failure != null && after.epoch() == status.epoch()) {
                throw failure;
            }
            if (tries == MAX_TRIES) {
                throw new IOException("the cluster keeps changing; try again when it is stable");
            }
            out.accept("the cluster has changed, so the backup starts again");
            status = requireWhole(after);
        }
    }

    /** Checks a node's files against the manifest, and copies them to a new or empty directory. */
    public static void restore(BackupManifest manifest, Path backup, String name, Path target, Consumer<String> out)
            throws IOException {
        List<BackupManifest.StoredFile> listed = manifest.nodes().get(name);
        if (listed == null) {
            throw new IllegalArgumentException("the backup has no node '%s', only %s"
                    .formatted(name, String.join(", ", manifest.nodes().keySet())));
        }
        Path source = directoryOf(backup, name);
        if (!Set.copyOf(filesIn(source)).equals(new HashSet<>(listed))) {
            throw new IOException("the files in %s are damaged or have been changed: they differ from %s"
                    .formatted(source, BackupManifest.FILE_NAME));
        }
        Maintenance.backUp(source, target, out);
    }

    private static ClusterStatus requireWhole(ClusterStatus status) throws IOException {
        if (!status.mode().equals("store")) {
            throw new IllegalArgumentException("a cache has no backup, since it must never bring an old value back");
        }
        if (status.level() < 2) {
            throw new IOException(AdminClient.UPGRADE_FIRST);
        }
        if (status.state().equals("unavailable")) {
            throw new IOException("keys are unavailable, and a backup would lack them; see mica cluster status");
        }
        return status;
    }

    private static Map<String, List<BackupManifest.StoredFile>> copyNodes(
            AdminClient admin, ClusterStatus status, Path target, Consumer<String> out) throws IOException {
        Map<String, List<BackupManifest.StoredFile>> nodes = new TreeMap<>();
        for (ClusterStatus.NodeStatus node : status.running()) {
            Path directory = directoryOf(target, node.name());
            try {
                Maintenance.backUp(() -> new RemoteFiles(admin.connectTo(node)), directory, out);
            } catch (IOException e) {
                throw new IOException("cannot back up %s: %s".formatted(node.name(), Maintenance.describe(e)), e);
            }
            nodes.put(node.name(), filesIn(directory));
        }
        return nodes;
    }

    private static List<BackupManifest.StoredFile> filesIn(Path directory) throws IOException {
        List<BackupManifest.StoredFile> files = new ArrayList<>();
        try (BackupSource source = Maintenance.openForBackup(directory)) {
            for (String name : source.names()) {
                int index = files.size();
                CRC32C checksum = new CRC32C();
                long bytes = 0;
                for (byte[] chunk = source.read(index, 0); chunk.length > 0; chunk = source.read(index, bytes)) {
                    checksum.update(chunk);
                    bytes += chunk.length;
                }
                files.add(new BackupManifest.StoredFile(name, bytes, checksum.getValue()));
            }
        }
        return files;
    }

    private static void publish(BackupManifest manifest, Path target) throws IOException {
        Path temporary = target.resolve(BackupManifest.FILE_NAME + ".tmp");
        Files.writeString(temporary, manifest.toJson(), StandardOpenOption.CREATE_NEW, StandardOpenOption.SYNC);
        Disk disk = new RealDisk();
        disk.syncDirectory(target);
        disk.rename(temporary, target.resolve(BackupManifest.FILE_NAME));
        disk.syncDirectory(target);
    }

    private static Path nodesIn(Path backup) {
        return backup.resolve("nodes");
    }

    private static Path directoryOf(Path backup, String name) {
        // The name comes from another host or from a file, and must not lead out of the backup.
        ClusterOptions.checkName(name);
        return nodesIn(backup).resolve(name);
    }

    private static void deleteTree(Path root) throws IOException {
        if (Files.exists(root)) {
            try (Stream<Path> tree = Files.walk(root)) {
                for (Path path : tree.toList().reversed()) {
                    Files.delete(path);
                }
            }
        }
    }
}
