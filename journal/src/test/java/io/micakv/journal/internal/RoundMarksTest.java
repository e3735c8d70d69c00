package io.micakv.journal.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableSpec;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Marks in a running journal on real files, with the test as its one partition. */
class RoundMarksTest implements Journal.Host {
    private static final KeyHasher HASHER = (_, _, _) -> 0;

    private final Operations operations = new Operations(
            new CacheTable(
                    new TableSpec(Arena.ofAuto().allocate(TableSpec.MIN_BYTES, 64), 80, HASHER, false),
                    EvictionPolicy.FIFO),
            0);
    private final List<Throwable> failures = new CopyOnWriteArrayList<>();
    private Journal journal;

    @TempDir
    Path data;

    @BeforeEach
    void belongToANode() throws IOException {
        Files.writeString(Journal.clusterMarkIn(data), "a\n");
    }

    @AfterEach
    void stop() throws IOException {
        journal.close();
        assertThat(failures).isEmpty();
    }

    /** The file in marks-1 never changes. It has marks of epochs 6 and 7, and a note that is no mark. */
    @Test
    void formatOneIsRead() throws IOException {
        Files.copy(Path.of("src/test/resources/marks-1/000000000001.log"), data.resolve("000000000001.log"));
        start(true);
        assertThat(RoundMarks.BYTES).isEqualTo(26);
        assertThat(List.of(journal.markOf(0, 7), journal.markOf(1023, 7), journal.markOf(5, 6), journal.markOf(5, 7)))
                .containsExactly(12L, 1L << 40, 0L, 0L);
    }

    @Test
    void theyOutliveRestartsAndTheFilesThatASnapshotReplaces() throws IOException {
        start(true);
        journal.mark(1, 4, 10);
        journal.mark(2, 4, 20);
        await(journal.marksDurable());
        journal.close();
        start(true);
        journal.mark(2, 4, 21);
        await(journal.takeSnapshot());
        journal.close();
        assertThat(data.resolve("000000000002.log")).doesNotExist();
        start(true);
        assertThat(List.of(journal.markOf(1, 4), journal.markOf(2, 4))).containsExactly(10L, 21L);
    }

    @Test
    void noMarkIsInAFileAheadOfTheChangesThatWerePublishedBeforeIt() throws IOException {
        start(true);
        ChangeLog log = journal.log(0);
        int rounds = 2000;
        for (int round = 1; round <= rounds; round++) {
            await(log::hasRoom);
            log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.CLEARANCE, 0));
            log.publish();
            journal.mark(0, 1, round);
        }
        journal.close();
        MemorySegment file = MemorySegment.ofArray(Files.readAllBytes(data.resolve("000000000001.log")));
        RoundMarks seen = new RoundMarks();
        long changes = 0;
        for (long block = FileHeader.BYTES; block < file.byteSize(); block = BlockHeader.end(file, block)) {
            for (long at = block + BlockHeader.BYTES;
                    at < BlockHeader.end(file, block);
                    at += RecordLayout.bytes(file, at)) {
                changes += RecordLayout.kind(file, at) == RecordLayout.CLEARANCE ? 1 : 0;
                seen.recover(file, at);
            }
            assertThat(seen.get(0, 1)).isLessThanOrEqualTo(changes);
        }
        assertThat(seen.get(0, 1)).isEqualTo(rounds);
        start(true);
    }

    @Test
    void theLedgerIsSavedAfterTheLogIsSyncedEvenWhereNoWriteWaitsForThat() throws IOException {
        start(false);
        ChangeLog log = journal.log(0);
        log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.CLEARANCE, 0));
        log.publish();
        journal.saveCopies(new byte[] {1, 2, 3});
        assertThat(journal.syncs()).isPositive();
        assertThat(ClusterFiles.copiesIn(data)).hasBinaryContent(new byte[] {1, 2, 3});
    }

    @Override
    public long liveBytes() {
        return 0;
    }

    @Override
    public CompletableFuture<Long> call(int partition, Journal.Task task) {
        return CompletableFuture.completedFuture(task.run(operations, 1));
    }

    @Override
    public void onProgress() {}

    @Override
    public void onFailure(Throwable cause) {
        failures.add(cause);
    }

    private void start(boolean sync) throws IOException {
        journal = Journal.open(new Journal.Options(data, sync, true, 1, new RealDisk()));
        journal.recover(0, operations, HASHER, 1);
        journal.start(this);
    }

    private static void await(BooleanSupplier condition) {
        for (long deadline = System.nanoTime() + 30_000_000_000L;
                !condition.getAsBoolean();
                LockSupport.parkNanos(1_000_000)) {
            assertThat(System.nanoTime() - deadline).isNegative();
        }
    }
}
