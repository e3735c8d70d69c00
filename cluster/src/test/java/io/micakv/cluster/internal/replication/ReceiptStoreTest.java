package io.micakv.cluster.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Receipt;
import io.micakv.server.internal.spi.ReceiptNote;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReceiptStoreTest {
    private static final int STATUS = 3;

    private record Answer(long status, long number, Duration vouchedFor) {}

    private final FakeClock clock = new FakeClock();
    private final ReceiptStore store = new ReceiptStore('b', clock);
    private final Receipts fromA = store.of('a');
    private final View asBackup = Maps.view(Maps.of(1, 0, 1), 'b');
    private final MemorySegment note = MemorySegment.ofArray(new long[8]);

    @BeforeEach
    void holdEverySlotForTenSeconds() {
        store.onView(null, asBackup);
        clock.advance(Duration.ofSeconds(10));
    }

    @Test
    void itGivesAWritesOutcomeAndVouchesForTheTimeThatItHeldTheSlot() {
        add(7);
        assertThat(lookUp('a', 7)).isEqualTo(new Answer(STATUS, 70, Duration.ofSeconds(10)));
        assertThat(lookUp('a', 8)).isEqualTo(new Answer(0, 0, Duration.ofSeconds(10)));
        assertThat(lookUp('b', 8).vouchedFor).as("its own writes").isZero();
    }

    @Test
    void anOverwrittenReceiptShortensThatTime() {
        add(0);
        clock.advance(Duration.ofSeconds(2));
        for (int id = 1; id <= Receipts.CAPACITY; id++) {
            add(id);
        }
        assertThat(lookUp('a', 0)).isEqualTo(new Answer(0, 0, Duration.ofSeconds(2)));
    }

    @Test
    void itVouchesForNothingBeforeABatchThatWasAppliedInPart() {
        fromA.beginBatch();
        clock.advance(Duration.ofSeconds(1));
        assertThat(lookUp('a', 7).vouchedFor).isZero();
        fromA.beginBatch();
        fromA.endBatch();
        clock.advance(Duration.ofSeconds(3));
        assertThat(lookUp('a', 7).vouchedFor).hasSeconds(3);
    }

    @Test
    void aReceiptFromBeforeTheSlotWasFilledAgainProvesNothing() {
        add(7);
        clock.advance(Duration.ofSeconds(1));
        View dropped = Maps.view(Maps.of(2, 0), 'b');
        store.onView(asBackup, dropped);
        store.onView(dropped, Maps.view(Maps.of(3, 0, 1), 'b'));
        clock.advance(Duration.ofSeconds(1));
        assertThat(lookUp('a', 7)).isEqualTo(new Answer(0, 0, Duration.ZERO));
    }

    private void add(long writeId) {
        ReceiptNote.write(note, 0, 0, writeId, STATUS, 10 * writeId);
        fromA.add(note, 0, clock.nanoTime());
    }

    private Answer lookUp(long bootId, long writeId) {
        long[] reply = new long[Receipt.REPLY_BYTES / Long.BYTES];
        store.lookUp(0, bootId, writeId, MemorySegment.ofArray(reply));
        return new Answer(reply[0], reply[1], Duration.ofNanos(1000 * reply[2]));
    }
}
