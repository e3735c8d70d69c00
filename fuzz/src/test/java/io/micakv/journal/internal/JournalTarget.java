package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import io.micakv.fuzz.Target;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A log file is recovered, or refused with an {@link IOException}, and then a repair makes it one that passes the
 * check. An input is the file. Unless its length is odd its checksums are mended, so that the fuzzer gets past them.
 */
public final class JournalTarget implements Target {
    private final Path root;
    private final MemorySegment memory = Arena.ofAuto().allocate(TableSpec.MIN_BYTES, 64);

    public JournalTarget() throws IOException {
        root = Files.createTempDirectory("mica-fuzz");
    }

    @Override
    public List<byte[]> seeds() throws IOException {
        Key key = new Key();
        key.memory = MemorySegment.ofArray(new byte[10]);
        key.length = 2;
        Item item = new Item();
        item.memory = key.memory;
        item.valueLength = 10;
        RecordBuffer records = new RecordBuffer();
        records.addItem(RecordLayout.ITEM, key, item, 0);
        records.addRemoval(key);
        records.addItem(RecordLayout.ITEM, key, item, 0);
        DataDirectory directory = emptied();
        FileHeader header = new FileHeader(FileHeader.FORMAT, new Identity(1, 2), 1, 0, true);
        try (BlockFile file = new BlockFile(directory, directory.log(1), header, BlockFile.newBuffer())) {
            file.append(records.memory(), 0, records.length(), HashRange.ALL);
            file.sync();
            file.append(records.memory(), 0, records.length(), new HashRange(1, 2));
            file.finish();
            file.publish();
        }
        return List.of(Files.readAllBytes(directory.log(1)));
    }

    @Override
    public boolean run(byte[] input) throws IOException {
        byte[] file = input.clone();
        if (file.length % 2 == 0 && file.length >= FileHeader.BYTES) {
            seal(MemorySegment.ofArray(file));
        }
        Files.write(emptied().log(1), file);
        try {
            recover();
            return true;
        } catch (IOException refused) {
            if (refused.getMessage().contains("at offset")) {
                Maintenance.repair(root, _ -> {});
                assertThat(Maintenance.check(root, _ -> {})).isTrue();
            }
            return false;
        }
    }

    @Override
    public void close() throws IOException {
        emptied();
        Files.delete(root);
    }

    private void recover() throws IOException {
        KeyHasher hasher = (keys, offset, length) -> (keys.get(JAVA_BYTE, offset) + length) * 0x9E3779B97F4A7C15L;
        Table table = new StoreTable(new TableSpec(memory.fill((byte) 0), 80, hasher, false));
        Journal journal = Journal.open(new Journal.Options(root, true, true, 1, new RealDisk()));
        try {
            journal.recover(0, new Operations(table, 0), hasher, 1);
        } finally {
            journal.close();
        }
    }

    private static void seal(MemorySegment file) {
        Checksum checksum = new Checksum();
        checksum.seal(file, 0, FileHeader.BYTES, 0);
        for (long block = FileHeader.BYTES; block + BlockHeader.BYTES <= file.byteSize(); ) {
            checksum.seal(file, block, BlockHeader.BYTES, BlockHeader.salt(1, block));
            long at = block + BlockHeader.BYTES;
            block = Math.clamp(BlockHeader.end(file, block), at, file.byteSize());
            for (int bytes = RecordLayout.wellFormedBytes(file, at, block);
                    bytes > 0;
                    bytes = RecordLayout.wellFormedBytes(file, at, block)) {
                checksum.seal(file, at, bytes, 0);
                at += bytes;
            }
        }
    }

    private DataDirectory emptied() throws IOException {
        try (Stream<Path> paths = Files.walk(root)) {
            for (Path path : paths.skip(1).sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
        return new DataDirectory(root, new RealDisk());
    }
}
