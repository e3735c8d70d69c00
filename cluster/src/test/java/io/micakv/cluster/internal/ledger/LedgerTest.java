package io.micakv.cluster.internal.ledger;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.view.Sketch;
import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableSpec;
import io.micakv.journal.internal.ClusterFiles;
import io.micakv.journal.internal.Disk;
import io.micakv.journal.internal.Journal;
import io.micakv.journal.internal.RealDisk;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.server.FaultyDisk;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The ledger of node a across restarts, on a real journal whose disk can fail. A stamp reads "trust epoch.round". */
class LedgerTest implements Journal.Host {
    private static final int A = 0;
    private static final int B = 1;

    private final FaultyDisk disk = new FaultyDisk();
    private final List<Throwable> failures = new CopyOnWriteArrayList<>();
    private BitSet occupied = new BitSet();
    private Journal journal;
    private Ledger ledger;

    @TempDir
    Path root;

    private Path data;

    @BeforeEach
    void start() throws IOException {
        data = Files.createDirectory(root.resolve("data"));
        Files.writeString(Journal.clusterMarkIn(data), "a\n");
        open(disk);
    }

    @AfterEach
    void stop() throws IOException {
        journal.close();
        assertThat(failures).isEmpty();
    }

    @Test
    void aHeldSlotFollowsItsPrimarysRoundsAndKeepsItsStampOnceItIsDropped() throws IOException {
        ledger.follow(new Sketch(2, "ab", "ba").whole(), A);
        ledger.mark(A, 2, 7);
        ledger.mark(B, 2, 40);
        ledger.mark(B, 1, 99);
        assertThat(stamps()).containsExactly("LIVE 2.7", "LIVE 2.40");
        ledger.follow(new Sketch(3, "ab", "b").whole(), A);
        ledger.mark(A, 3, 8);
        ledger.mark(B, 3, 41);
        assertThat(stamps()).containsExactly("LIVE 3.8", "LIVE 2.40");
        restart();
        assertThat(stamps()).containsExactly("DISK 3.8", "DISK 2.40");
        assertThat(ledger.followed()).isEqualTo(3);
        assertThat(ledger.map().fingerprint())
                .isEqualTo(new Sketch(3, "ab", "b").whole().fingerprint());
    }

    @Test
    void aPowerCutKeepsEachMarkThatWasDurable() throws IOException {
        ledger.follow(new Sketch(2, "ab", "ba").whole(), A);
        ledger.mark(B, 2, 5);
        TestServer.await(ledger.marksDurable());
        Path left = root.resolve("left");
        disk.cutPower(left, new Random(1));
        Files.copy(Journal.clusterMarkIn(data), Journal.clusterMarkIn(left));
        data = left;
        restart();
        assertThat(stamps()).containsExactly("DISK 2.0", "DISK 2.5");
    }

    @Test
    void beingListedInAVacantSlotEarnsNothing() throws IOException {
        ledger.follow(new Sketch(2, "ab", "b").whole(), A);
        restart();
        ledger.follow(new Sketch(9, "-ab", "-ab").since('a', 9).whole(), A);
        assertThat(stamps()).containsExactly("DISK 2.0", "NONE 0.0");
    }

    @Test
    void aLearnersCopyCountsFromItsFillingUntilItIsErased() throws IOException {
        ledger.follow(new Sketch(2, "b", "b").whole(), A);
        assertThatThrownBy(() -> ledger.filled(1, slots(0), 3)).hasMessageContaining("epoch 1");
        ledger.mark(B, 2, 2);
        ledger.filled(2, slots(0), 3);
        assertThat(stamps()).containsExactly("LIVE 2.3", "NONE 0.0");
        ledger.filled(2, slots(1), 3);
        ledger.mark(B, 2, 4);
        restart();
        assertThat(stamps()).containsExactly("DISK 2.4", "DISK 2.4");
        ledger.erase(slots(0));
        restart();
        assertThat(stamps()).containsExactly("NONE 0.0", "DISK 2.4");
    }

    @Test
    void aDirectoryBehindWhatTheMapRecordsIsOldForGood() throws IOException {
        ledger.follow(new Sketch(2, "ab", "ab").whole(), A);
        restart();
        ledger.follow(new Sketch(9, "-ab", "b").down('a').followed('a', 3).whole(), -1);
        restart();
        ledger.follow(new Sketch(10, "-ab", "b").down('a').followed('a', 3).whole(), -1);
        assertThat(stamps()).containsExactly("OLD 2.0", "OLD 2.0");
    }

    @ParameterizedTest
    @CsvSource({"restored, OLD", "repaired, DAMAGED"})
    void aFlagLowersTheTrustAndGoesOnceThatIsSaved(String flag, String trust) throws IOException {
        ledger.follow(new Sketch(2, "ab", "b").whole(), A);
        Files.createFile(data.resolve(flag));
        restart();
        assertThat(data.resolve(flag)).exists();
        ledger.follow(new Sketch(3, "-ab", "b").down('a').whole(), -1);
        assertThat(data.resolve(flag)).doesNotExist();
        restart();
        assertThat(stamps()).containsExactly(trust + " 2.0", "NONE 0.0");
    }

    @ParameterizedTest
    @CsvSource({"0, DISK 1.0", "4, DAMAGED 0.0"})
    void aDirectoryWithoutALedgerIsBelievedOnlyIfItNeverHadOne(int recorded, String listed) throws IOException {
        occupied = slots(0, 1);
        restart();
        ledger.follow(
                new Sketch(5, "-ab", "b").down('a').followed('a', recorded).whole(), -1);
        assertThat(stamps()).containsExactly(listed, "DAMAGED 0.0");
    }

    @Test
    void aDamagedFileLeavesOnlyDamagedCopies() throws IOException {
        ledger.follow(new Sketch(2, "ab", "b").whole(), A);
        Files.write(ClusterFiles.copiesIn(data), new byte[1], StandardOpenOption.APPEND);
        occupied = slots(0);
        restart();
        assertThat(ledger.map()).isNull();
        ledger.follow(new Sketch(3, "-ab", "b").down('a').followed('a', 0).whole(), -1);
        assertThat(stamps()).containsExactly("DAMAGED 1.0", "NONE 0.0");
    }

    @Test
    void whatTheFirstLevelPurgesOrAnAdoptionEmptiesIsErasedFirst() {
        ledger.follow(new Sketch(2, "ab", "ab").whole(), A);
        ledger.follow(new Sketch(3, "b", "c").down('c').wholeAtFirstLevel(), A);
        assertThat(stamps()).containsExactly("NONE 0.0", "DAMAGED 2.0");
        ledger.follow(new Sketch(4, "b", "a").phase(1, ClusterMap.ADOPTION).whole(), A);
        assertThat(stamps()).containsExactly("NONE 0.0", "NONE 0.0");
    }

    @Test
    void whileItCannotBeSavedItFollowsInMemoryAndTheJournalRefusesWrites() throws IOException {
        ledger.follow(new Sketch(2, "ab", "ab").whole(), A);
        disk.failsSyncs = true;
        ledger.follow(new Sketch(3, "ab", "b").whole(), A);
        ledger.mark(A, 3, 6);
        ledger.retry();
        assertThatThrownBy(() -> ledger.erase(slots(1))).hasMessage("Input/output error");
        assertThat(List.of(ledger.isSaved(), ledger.followed(), ledger.map().epoch()))
                .containsExactly(false, 2, 3);
        assertThat(journal.log(0).isRefusing()).isTrue();
        disk.failsSyncs = false;
        TestServer.await(() -> journal.trouble() == null);
        ledger.retry();
        assertThat(ledger.followed()).isEqualTo(3);
        restart();
        assertThat(stamps()).containsExactly("DISK 3.6", "NONE 0.0");
    }

    @Test
    void aDiskThatIsSlowerThanTheRetriesStillRecovers() {
        disk.failsSyncs = true;
        ledger.follow(new Sketch(2, "ab", "ab").whole(), A);
        assertThat(ledger.isSaved()).isFalse();
        disk.syncNanos = 30_000_000;
        disk.failsSyncs = false;

        TestServer.await(() -> {
            ledger.retry();
            return ledger.isSaved();
        });

        assertThat(ledger.followed()).isEqualTo(2);
    }

    /** As when a disk was replaced, and then a backup of the old one comes back. */
    @Test
    void aDirectoryThatTheMapHasForgottenKeepsTrueStamps() throws IOException {
        ledger.follow(new Sketch(2, "ab", "b").whole(), A);
        restart();

        ledger.follow(new Sketch(9, "-b", "b").down('a').followed('a', 0).whole(), -1);

        assertThat(stamps()).containsExactly("OLD 2.0", "NONE 0.0");
    }

    @Test
    void aLedgerDoesNotOutliveARunOutsideTheCluster() throws IOException {
        ledger.follow(new Sketch(2, "ab", "ab").whole(), A);
        Files.delete(Journal.clusterMarkIn(data));
        restart();
        assertThat(ledger.map()).isNull();
    }

    @Override
    public long liveBytes() {
        return 0;
    }

    @Override
    public CompletableFuture<Long> call(int partition, Journal.Task task) {
        return new CompletableFuture<>();
    }

    @Override
    public void onProgress() {}

    @Override
    public void onFailure(Throwable cause) {
        failures.add(cause);
    }

    private void restart() throws IOException {
        journal.close();
        open(new RealDisk());
    }

    private void open(Disk on) throws IOException {
        journal = Journal.open(new Journal.Options(data, true, true, 1, on));
        KeyHasher hasher = (_, _, _) -> 0;
        TableSpec spec = new TableSpec(Arena.ofAuto().allocate(TableSpec.MIN_BYTES, 64), 80, hasher, false);
        journal.recover(0, new Operations(new CacheTable(spec, EvictionPolicy.FIFO), 0), hasher, 1);
        journal.start(this);
        JournalLedgerStore store = new JournalLedgerStore(journal, data);
        ledger = new Ledger(store, "a", 'a');
        ledger.open(store.origin(), () -> occupied);
    }

    private List<String> stamps() {
        Copies copies = ledger.copies();
        return IntStream.range(0, 2)
                .mapToObj(slot -> copies.trusts()[slot] + " " + copies.epochs()[slot] + "." + copies.rounds()[slot])
                .toList();
    }

    private static BitSet slots(int... slots) {
        BitSet set = new BitSet();
        IntStream.of(slots).forEach(set::set);
        return set;
    }
}
