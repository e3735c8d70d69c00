package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PinReplayTest {
    private static final KeyHasher HASHER = (memory, offset, _) -> memory.get(JAVA_BYTE, offset);

    @TempDir
    Path data;

    /** A snapshot is taken over time, so it can hold more pins than there ever were at once. */
    @Test
    void aPinThatFindsNoRoomAtFirstHasItAtTheEnd() throws IOException {
        RecordBuffer records = new RecordBuffer();
        for (char name : "abc".toCharArray()) {
            records.addItem(RecordLayout.ITEM, key(name), item(true), 0);
        }
        records.addItem(RecordLayout.ITEM, key('a'), item(false), 0);
        DataDirectory directory = new DataDirectory(data, new RealDisk());
        FileHeader header = new FileHeader(FileHeader.FORMAT, new Identity(1, 2), 1, 0, false);
        try (BlockFile file = new BlockFile(directory, directory.log(1), header, BlockFile.newBuffer())) {
            file.append(records.memory(), 0, records.length(), HashRange.ALL);
            file.finish();
            file.publish();
        }

        Table table = new CacheTable(
                new TableSpec(Arena.ofAuto().allocate(TableSpec.MIN_BYTES, 64), 80, HASHER, false),
                EvictionPolicy.FIFO);
        Journal journal = Journal.open(new Journal.Options(data, true, false, 1, new RealDisk()));
        try {
            journal.recover(0, new Operations(table, 0), HASHER, 1);
        } finally {
            journal.close();
        }
        Item found = new Item();
        assertThat("abc".chars().mapToObj(name -> table.peek(key((char) name), 1, found) && found.pinned))
                .containsExactly(false, true, true);
    }

    private static Key key(char name) {
        Key key = new Key();
        key.memory = Arena.ofAuto().allocateFrom(JAVA_BYTE, (byte) name);
        key.length = 1;
        key.hash = HASHER.hash(key.memory, 0, 1);
        return key;
    }

    /** Two of them fit the budget for pins. */
    private static Item item(boolean pinned) {
        Item item = new Item();
        item.valueLength = (int) (TableSpec.MIN_BYTES / 25);
        item.memory = Arena.ofAuto().allocate(item.valueLength);
        item.pinned = pinned;
        return item;
    }
}
