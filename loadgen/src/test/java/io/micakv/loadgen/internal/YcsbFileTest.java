package io.micakv.loadgen.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class YcsbFileTest {
    private final Plan plan = new Plan();

    @Test
    void aFileIsReadWithYcsbsDefaults() {
        List<String> notes = YcsbFile.apply("""
                # Read latest
                RecordCount = 5000\r
                operationcount=1000
                workload=site.ycsb.workloads.CoreWorkload
                readallfields=true
                readproportion=0.9  # most
                updateproportion=0
                scanproportion=0
                insertproportion=.1
                requestdistribution=Latest
                table=users
                """, plan);
        assertThat(plan)
                .hasToString(
                        "5,000 records of 16 + 1000 bytes, 90% reads, latest 0.99, closed loop with 2048 in flight");
        assertThat(plan.operations).isEqualTo(1000);
        assertThat(plan.inserts).isEqualTo(0.1);
        assertThat(notes).containsExactly("table=users cannot be honoured, and is left out");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            small | 16 + 64 bytes, 95% reads, uniform
            twitter-40 | 44 + 155 bytes, 50% reads, zipfian 0.86
            twitter-52 | 20 + 273 bytes, 93% reads, zipfian 1.21
            twitter-12 | 44 + 1030 bytes, 20% reads, zipfian 0.3
            twitter-4 | 67 + 2439 bytes, 93% reads, zipfian 1.1
            twitter-49 | 44 + 10658 bytes, 57% reads, zipfian 1.51
            values-64k | 16 + 65536 bytes, 95% reads, uniform
            """)
    void aPresetIsHonouredWhole(String name, String shape) throws IOException {
        assertThat(YcsbFile.apply(Files.readString(Path.of("../config", name + ".properties")), plan))
                .isEmpty();
        assertThat(plan.toString()).contains(" records of " + shape + ", ");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            scanproportion=0.95 | cannot scan
            requestdistribution=exponential | must be one of uniform
            fieldlengthdistribution=zipfian | must be one of constant
            readproportion=0,95 | is not a number
            recordcount=1.5 | not a whole number
            workload=site.ycsb.workloads.TimeSeriesWorkload | only YCSB's CoreWorkload
            hello | none of YCSB's
            """, quoteCharacter = '"')
    void whatWouldBeAnotherWorkloadIsRefused(String text, String message) {
        assertThatThrownBy(() -> YcsbFile.apply(text, plan))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
    }
}
