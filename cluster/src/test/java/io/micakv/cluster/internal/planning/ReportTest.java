package io.micakv.cluster.internal.planning;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.protocol.internal.HashRing;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ReportTest {
    private static final String FIRST_LEVEL_FIELDS = """
            "member":{"name":"a","host":"h","port":1,"peerPort":2,"partitions":1,"weight":1,"bootId":3,"dataId":4,
            "since":0,"leaving":false},"epoch":7,"settled":true,"filled":false,"unfilled":[1],"failed":[9],
            "percent":50,"items":6""";

    @Test
    void aReportOfLevelOneClaimsNothingThatItDoesNotSay() throws IOException {
        Report report = Report.decode(("{" + FIRST_LEVEL_FIELDS + "}").getBytes(UTF_8));

        assertThat(report)
                .isEqualTo(new Report(
                        report.member(),
                        7,
                        true,
                        false,
                        List.of(1),
                        List.of(9L),
                        50,
                        6,
                        0,
                        0,
                        false,
                        false,
                        false,
                        false,
                        List.of(),
                        null));
    }

    @Test
    void aReportOfLevelTwoReadsWholeWithItsCopies() throws IOException {
        String json = "{" + FIRST_LEVEL_FIELDS + """
                ,"level":2,"followed":6,"relayed":true,"relayFailed":false,"failing":true,"refusing":false,
                "suspects":[8],"copies":"eJxjYGBgYmFgYGBnAANGHQY0wAwSZWAAAAYzAD8="}""";
        Copies copies = new Copies(
                new int[] {7, 0, 7}, new long[] {300, 0, 300}, new Trust[] {Trust.LIVE, Trust.NONE, Trust.LIVE});

        Report report = Report.decode(Report.decode(json.getBytes(UTF_8)).encode());

        assertThat(report)
                .usingRecursiveComparison()
                .isEqualTo(new Report(
                        report.member(),
                        7,
                        true,
                        false,
                        List.of(1),
                        List.of(9L),
                        50,
                        6,
                        2,
                        6,
                        true,
                        false,
                        true,
                        false,
                        List.of(8L),
                        report.copies()));
        assertThat(Copies.decode(Objects.requireNonNull(report.copies())))
                .usingRecursiveComparison()
                .isEqualTo(copies);
    }

    @Test
    void theCopiesOfANodeAmongAHundredFitInAZnodeManyTimesOver() throws IOException {
        Random random = new Random(1);
        Copies copies = new Copies(new int[HashRing.SLOTS], new long[HashRing.SLOTS], new Trust[HashRing.SLOTS]);
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            int primary = random.nextInt(100);
            copies.epochs()[slot] = 1000 + primary % 3;
            copies.rounds()[slot] = primary * 123_456_789L;
            copies.trusts()[slot] = Trust.values()[primary % 5];
        }

        byte[] bytes = copies.encode();

        assertThat(bytes.length).isLessThan(100_000);
        Copies read = Copies.decode(bytes);
        assertThat(read.epochs()).isEqualTo(copies.epochs());
        assertThat(read.rounds()).isEqualTo(copies.rounds());
        assertThat(read.trusts()).isEqualTo(copies.trusts());
        assertThatThrownBy(() -> Copies.decode(Arrays.copyOf(bytes, bytes.length / 2)))
                .isInstanceOf(IOException.class);
    }
}
