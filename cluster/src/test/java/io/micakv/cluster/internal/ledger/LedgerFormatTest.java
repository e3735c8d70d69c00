package io.micakv.cluster.internal.ledger;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.cluster.internal.planning.Trust;
import io.micakv.protocol.internal.HashRing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

/** The file in format-1 never changes. */
class LedgerFormatTest {
    private static final Path FIXTURE = Path.of("src/test/resources/format-1/copies");

    @Test
    void formatOneIsReadAndWritten() throws IOException {
        Saved stored = LedgerFormat.decode(Files.readAllBytes(FIXTURE));
        for (Saved saved : List.of(stored, LedgerFormat.decode(LedgerFormat.encode(stored)))) {
            assertThat(saved.dataId()).isEqualTo('a');
            assertThat(saved.map().epoch()).isEqualTo(7);
            assertThat(saved.map().rules().seed()).isEqualTo(42);
            assertThat(saved.running().stream()).containsExactly(0);
            assertThat(Arrays.copyOf(saved.copies().trusts(), 4))
                    .containsExactly(Trust.DISK, Trust.OLD, Trust.DAMAGED, Trust.NONE);
            assertThat(saved.copies().epochs()).startsWith(7, 5, 3, 0).hasSize(HashRing.SLOTS);
            assertThat(saved.copies().rounds()).startsWith(0, 1L << 40, 9, 0);
        }
    }

    @Test
    void anyChangedByteOrCutIsDamage() throws IOException {
        byte[] sound = Files.readAllBytes(FIXTURE);
        for (int at = 0; at < sound.length; at += 7) {
            byte[] changed = sound.clone();
            changed[at] ^= 1;
            for (byte[] bad : List.of(changed, Arrays.copyOf(sound, at))) {
                assertThatThrownBy(() -> LedgerFormat.decode(bad)).isInstanceOf(LedgerStore.DamagedException.class);
            }
        }
    }

    @Test
    void aLaterFormatStopsTheStartAndIsNotTakenForDamage() throws IOException {
        ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(FIXTURE)).putInt(4, LedgerFormat.FORMAT + 1);
        CRC32C crc = new CRC32C();
        crc.update(file.array(), 4, file.capacity() - 4);
        assertThatThrownBy(() ->
                        LedgerFormat.decode(file.putInt(0, (int) crc.getValue()).array()))
                .isExactlyInstanceOf(IOException.class)
                .hasMessageEndingWith("use a later one");
    }
}
