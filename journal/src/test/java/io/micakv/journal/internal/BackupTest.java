package io.micakv.journal.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a backup and a repair do with the files that only a cluster node has. */
class BackupTest {
    @TempDir
    Path data;

    @TempDir
    Path copy;

    @BeforeEach
    void writeALog() throws IOException {
        DataDirectory directory = new DataDirectory(data, new RealDisk());
        FileHeader header = new FileHeader(FileHeader.FORMAT, new Identity(1, 2), 1, 0, true);
        try (BlockFile file = new BlockFile(directory, directory.log(1), header, BlockFile.newBuffer())) {
            file.finish();
            file.publish();
        }
    }

    @Test
    void aSingleServersCopyHasNoFlag() throws IOException {
        Maintenance.backUp(data, copy, _ -> {});
        assertThat(namesIn(copy)).containsExactly("000000000001.log");
    }

    @Test
    void aNodesCopyHasItsLedgerAndSaysThatItIsRestored() throws IOException {
        makeItANodes();
        Files.createFile(ClusterFiles.repairedIn(data));
        Maintenance.backUp(data, copy, _ -> {});
        assertThat(namesIn(copy)).containsExactly("000000000001.log", "cluster", "copies", "repaired", "restored");
        assertThat(ClusterFiles.copiesIn(copy)).hasContent("first");
        assertThat(ClusterFiles.restoredIn(data)).doesNotExist();
    }

    @Test
    void aLedgerThatChangesUnderTheCopyStartsItAgain() throws IOException {
        makeItANodes();
        AtomicInteger tries = new AtomicInteger();
        Maintenance.backUp(
                () -> {
                    BackupSource source = Maintenance.openForBackup(data);
                    if (tries.incrementAndGet() == 1) {
                        Files.move(
                                Files.writeString(data.resolve("copies.tmp"), "second"),
                                ClusterFiles.copiesIn(data),
                                StandardCopyOption.ATOMIC_MOVE);
                    }
                    return source;
                },
                copy,
                _ -> {});
        assertThat(tries).hasValue(2);
        assertThat(ClusterFiles.copiesIn(copy)).hasContent("second");
    }

    @Test
    void aFileThatASnapshotRemovesMeanwhileIsStillCopied() throws IOException {
        Path log = data.resolve("000000000001.log");
        byte[] bytes = Files.readAllBytes(log);
        BackupSource source = Maintenance.openForBackup(data);
        Files.delete(log);
        Maintenance.backUp(() -> source, copy, _ -> {});
        assertThat(copy.resolve(log.getFileName())).hasBinaryContent(bytes);
    }

    @Test
    void aNameThatLeadsOutOfTheCopyIsRefused() {
        BackupSource source = new BackupSource() {
            @Override
            public List<String> names() {
                return List.of("../cluster");
            }

            @Override
            public byte[] read(int file, long position) {
                return new byte[0];
            }

            @Override
            public boolean isConsistent() {
                return true;
            }

            @Override
            public void close() {}
        };
        assertThatThrownBy(() -> Maintenance.backUp(() -> source, copy.resolve("inner"), _ -> {}))
                .hasMessageContaining("not the files of a data directory");
        assertThat(copy.resolve("cluster")).doesNotExist();
    }

    @Test
    void onlyARepairThatDropsSomethingFlagsANode() throws IOException {
        makeItANodes();
        Maintenance.repair(data, _ -> {});
        assertThat(ClusterFiles.repairedIn(data)).doesNotExist();

        Files.write(data.resolve("000000000001.log"), new byte[FileHeader.BYTES]);
        Maintenance.repair(data, _ -> {});
        assertThat(ClusterFiles.repairedIn(data)).isEmptyFile();
    }

    private void makeItANodes() throws IOException {
        Files.writeString(DataDirectory.clusterMarkIn(data), "a\n");
        Files.writeString(ClusterFiles.copiesIn(data), "first");
    }

    private static List<String> namesIn(Path directory) throws IOException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.map(file -> file.getFileName().toString()).sorted().toList();
        }
    }
}
