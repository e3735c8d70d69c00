package io.micakv.common.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PartitioningTest {
    @Test
    void eachPartitionStartsAtItsFirstPrefix() {
        for (int partitions = 1; partitions <= 256; partitions++) {
            assertThat(Partitioning.firstPrefix(0, partitions)).isZero();
            assertThat(Partitioning.firstPrefix(partitions, partitions)).isEqualTo(65_536);
            assertThat(Partitioning.partitionOf(-1, partitions)).isEqualTo(partitions - 1);
            for (int partition = 1; partition < partitions; partition++) {
                long firstHash = (long) Partitioning.firstPrefix(partition, partitions) << 48;
                assertThat(Partitioning.partitionOf(firstHash, partitions)).isEqualTo(partition);
                assertThat(Partitioning.partitionOf(firstHash - 1, partitions)).isEqualTo(partition - 1);
            }
        }
    }
}
