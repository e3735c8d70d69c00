package io.micakv.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.common.internal.Partitioning;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class LayoutTest {
    @Test
    void headerSizes() {
        assertThat(Frame.HEADER_BYTES).isEqualTo(48);
        assertThat(RequestEntry.READ_HEADER_BYTES).isEqualTo(16);
        assertThat(RequestEntry.WRITE_HEADER_BYTES).isEqualTo(40);
        assertThat(ReplyEntry.HEADER_BYTES).isEqualTo(8);
        assertThat(ReplyEntry.ITEM_PREFIX_BYTES).isEqualTo(20);
    }

    @Test
    void theLargestDirectoryFitsTheSmallestDatagram() {
        Directory directory = new Directory(
                -1,
                2,
                3,
                1452,
                Directory.CREW,
                true,
                ports(Limits.MAX_PARTITIONS),
                ports(Limits.MAX_WORKERS),
                128,
                Directory.PACKED_STREAMS);
        byte[] bytes = directory.encode();
        assertThat(Frame.HEADER_BYTES + bytes.length + Limits.PACKET_OVERHEAD_BYTES)
                .isLessThanOrEqualTo(Limits.MIN_MTU);
        ByteBuffer buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        assertThat(Directory.decode(buffer, 0, bytes.length)).isEqualTo(directory);
        assertThat(Directory.decode(buffer, 0, bytes.length - 1)).isNull();
    }

    @Property(seed = "1")
    void everyHashHasAPartition(@ForAll long hash, @ForAll @IntRange(min = 1, max = 256) int partitions) {
        assertThat(Partitioning.partitionOf(hash, partitions)).isBetween(0, partitions - 1);
        assertThat(Partitioning.partitionOf(hash | 0xFFFFL << 48, partitions)).isEqualTo(partitions - 1);
    }

    private static List<Directory.Port> ports(int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> new Directory.Port(65_535 - i, i % 200))
                .toList();
    }
}
