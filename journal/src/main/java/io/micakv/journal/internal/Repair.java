package io.micakv.journal.internal;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * Reports the damage in a data directory, and drops it. It takes the directory's lock, so no server can be running. A
 * check changes no data, and a repair keeps every original file.
 */
final class Repair {
    private Repair() {}

    /** Returns whether a server would start. */
    static boolean check(DataDirectory directory, Consumer<String> out) throws IOException {
        try (Closeable _ = directory.lock();
                Inspection found = new Inspection(directory)) {
            report(found, out);
            if (new UnsyncedMarker(directory).isFromAnotherBoot()) {
                out.accept("a server would start empty: this cache's log was not synced, and may hold outdated values");
                return true;
            }
            if (!found.damage.isEmpty()) {
                out.accept("mica journal repair would drop that, and keep the other %d records"
                        .formatted(found.records()));
            }
            return found.damage.isEmpty();
        }
    }

    /** Writes every sound record to a new snapshot, and keeps the old files in a directory of their own. */
    static void repair(DataDirectory directory, Consumer<String> out) throws IOException {
        try (Closeable _ = directory.lock();
                Inspection found = new Inspection(directory)) {
            report(found, out);
            if (found.damage.isEmpty()) {
                return;
            }
            if (Files.exists(DataDirectory.clusterMarkIn(directory.path))) {
                // From now on the node must not take its copies for complete ones.
                ClusterFiles.setFlag(directory, ClusterFiles.repairedIn(directory.path));
            }
            long number = found.lastNumber() + 1;
            Identity identity = found.header == null ? Identity.random() : found.header.identity();
            FileHeader header = new FileHeader(
                    FileHeader.FORMAT, identity, number, 0, found.header == null || found.header.store());
            Path originals = Files.createTempDirectory(directory.path, "before-repair-");
            for (Path file : found.listing.inOrder()) {
                Files.createLink(originals.resolve(file.getFileName()), file);
            }
            directory.disk.syncDirectory(originals);
            salvage(found, directory, header);
            directory.removeLeftovers();
            out.accept("kept %d records; the original files are in %s".formatted(found.records(), originals));
        }
    }

    private static void salvage(Inspection found, DataDirectory directory, FileHeader header) throws IOException {
        RecordBuffer records = new RecordBuffer();
        try (BlockFile snapshot =
                        new BlockFile(directory, directory.snapshot(header.number()), header, BlockFile.newBuffer());
                BlockFile log =
                        new BlockFile(directory, directory.log(header.number()), header, BlockFile.newBuffer())) {
            for (Inspection.CheckedFile checked : found.checkedFiles) {
                var _ = new FileCheck(
                        checked.bytes(), DataDirectory.numberOf(checked.path()), true, (from, to, range) -> {
                            records.clear();
                            records.add(checked.bytes(), from, to - from);
                            snapshot.append(records.memory(), 0, records.length(), range);
                        });
            }
            snapshot.appendEndBlock();
            snapshot.finish();
            log.finish();
            snapshot.publish();
            log.publish();
        }
    }

    private static void report(Inspection found, Consumer<String> out) {
        found.checkedFiles.forEach(checked -> out.accept("%s: %d records, %d bytes"
                .formatted(
                        checked.path().getFileName(),
                        checked.records(),
                        checked.bytes().byteSize())));
        if (found.tailBytes > 0) {
            out.accept("the last %d bytes are a torn or zero-filled tail, which the next start cuts"
                    .formatted(found.tailBytes));
        }
        found.damage.forEach(damage -> out.accept("damaged: " + damage));
        if (found.damage.isEmpty()) {
            out.accept("no damage");
            return;
        }
        long bytes = found.damage.stream()
                .mapToLong(damage -> Math.max(0, damage.lostBytes()))
                .sum();
        String more = found.damage.stream().anyMatch(damage -> damage.lostBytes() < 0)
                ? ", and an unknown number in what is missing"
                : "";
        out.accept("lost: the writes in %d bytes%s. Their keys go back to an earlier value, or to none"
                .formatted(bytes, more));
    }
}
