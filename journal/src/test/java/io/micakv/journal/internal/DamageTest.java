package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that are cut, zeroed or damaged at every byte. */
class DamageTest {
    private static final int RECORDS = 6;

    private final List<String> said = new ArrayList<>();

    @TempDir
    Path data;

    @Test
    void layoutSizes() {
        assertThat(List.of(
                        FileHeader.BYTES,
                        BlockHeader.BYTES,
                        RecordLayout.ITEM_HEADER_BYTES,
                        RecordLayout.SHORT_HEADER_BYTES))
                .containsExactly(64, 24, 28, 8);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 5000})
    void aLastRecordThatIsCutAtAnyByteIsDroppedAlone(int zeros) throws IOException {
        List<Long> ends = writeLog(1, 0, false);
        byte[] whole = Files.readAllBytes(log(1));
        for (int length = ends.get(RECORDS - 2).intValue(); length < whole.length; length++) {
            Files.write(log(1), Arrays.copyOf(Arrays.copyOf(whole, length), length + zeros));
            assertThat(recover(false)).as("cut at %d", length).isEqualTo(RECORDS - 1);
        }
        assertThat(recover(true)).isEqualTo(RECORDS - 1);
        assertThat(recover(true)).isEqualTo(RECORDS - 1);
        assertThat(Maintenance.check(data, said::add)).isTrue();
    }

    @Test
    void anyFlippedBitBeforeTheTailStopsTheStartWithFileAndOffset() throws IOException {
        List<Long> ends = writeLog(1, 0, true);
        byte[] whole = Files.readAllBytes(log(1));
        for (int at = 0; at < ends.getLast(); at++) {
            byte[] flipped = whole.clone();
            flipped[at] ^= (byte) (1 << at % 8);
            Files.write(log(1), flipped);
            assertThatThrownBy(() -> recover(false))
                    .as("byte %d", at)
                    .hasMessageContaining("000000000001.log at offset ");
            assertThat(log(1)).hasBinaryContent(flipped);
        }
    }

    @Test
    void aRepairDropsOneRecordAndKeepsTheOriginal() throws IOException {
        List<Long> ends = writeLog(1, 0, true);
        byte[] damaged = Files.readAllBytes(log(1));
        damaged[ends.get(2).intValue() - 1]++;
        Files.write(log(1), damaged);
        assertThat(Maintenance.check(data, said::add)).isFalse();
        assertThat(said).anyMatch(line -> line.startsWith("lost: the writes in 39 bytes"));
        Maintenance.repair(data, said::add);
        assertThat(Path.of(said.getLast().replaceFirst(".* are in ", "")).resolve("000000000001.log"))
                .hasBinaryContent(damaged);
        assertThat(recover(true)).isEqualTo(RECORDS - 1);
    }

    @Test
    void aMissingShortForeignOrNewerFileStopsTheStart() throws IOException {
        List<Long> ends = writeLog(1, 0, false);
        writeLog(3, 0, false);
        assertThatThrownBy(() -> recover(false))
                .hasMessageContaining("000000000002.log at offset 0: the file is missing");
        Files.delete(log(3));
        writeLog(2, ends.getLast() + 1, false);
        assertThatThrownBy(() -> recover(false)).hasMessageContaining("the file ends early");
        Files.write(
                log(2),
                new FileHeader(1, new Identity(1, 3), 2, 0, true).encode().toArray(JAVA_BYTE));
        assertThatThrownBy(() -> recover(false)).hasMessageContaining("another data directory's");
        Files.write(
                log(2),
                new FileHeader(3, new Identity(1, 2), 2, 0, true).encode().toArray(JAVA_BYTE));
        assertThatThrownBy(() -> recover(false)).hasMessageContaining("has format 3");
        assertThatThrownBy(() -> Maintenance.repair(data, said::add)).hasMessageContaining("has format 3");
    }

    private Path log(long number) {
        return new DataDirectory(data, new RealDisk()).log(number);
    }

    /** Each record has a sync of its own. Returns where they end. */
    private List<Long> writeLog(long number, long previousBytes, boolean marked) throws IOException {
        List<Long> ends = new ArrayList<>();
        FileHeader header = new FileHeader(FileHeader.FORMAT, new Identity(1, 2), number, previousBytes, true);
        try (BlockFile file =
                new BlockFile(new DataDirectory(data, new RealDisk()), log(number), header, BlockFile.newBuffer())) {
            for (int i = 0; i < RECORDS; i++) {
                Key key = new Key();
                key.memory = Arena.ofAuto().allocate(10).fill((byte) ('a' + i));
                key.length = 1;
                Item item = new Item();
                item.memory = key.memory;
                item.valueLength = 10;
                RecordBuffer record = new RecordBuffer();
                record.addItem(RecordLayout.ITEM, key, item, 0);
                file.append(record.memory(), 0, record.length(), HashRange.ALL);
                file.sync();
                ends.add(file.bytes());
            }
            if (marked) {
                file.appendSyncBlock();
            }
            file.finish();
            file.publish();
        }
        return ends;
    }

    /** Returns how many items there are. */
    private long recover(boolean start) throws IOException {
        KeyHasher hasher = (memory, offset, _) -> memory.get(JAVA_BYTE, offset);
        Table table =
                new StoreTable(new TableSpec(Arena.ofAuto().allocate(TableSpec.MIN_BYTES, 64), 80, hasher, false));
        Journal journal = Journal.open(new Journal.Options(data, true, true, 1, new RealDisk()));
        try {
            journal.recover(0, new Operations(table, 0), hasher, 1);
            if (start) {
                journal.start(new IdleHost());
            }
        } finally {
            journal.close();
        }
        return table.counters().items;
    }

    private static final class IdleHost implements Journal.Host {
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
            throw new AssertionError(cause);
        }
    }
}
