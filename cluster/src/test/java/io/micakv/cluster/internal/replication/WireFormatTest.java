package io.micakv.cluster.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Pins the bytes that nodes of different releases must agree on. */
class WireFormatTest {
    @Test
    void theHeaderIsBigEndianAndThirtyTwoBytesLong() throws IOException {
        BatchHeader header = new BatchHeader(1, 2, 3, 4, 5);
        ByteBuffer bytes = header.encode(0);
        assertThat(HexFormat.of().formatHex(bytes.array()))
                .isEqualTo("0000000000000001" + "0000000000000002" + "00000003" + "00000004" + "0000000000000005");
        assertThat(BatchHeader.read(bytes.flip())).isEqualTo(header);
        assertThatThrownBy(() -> BatchHeader.read(ByteBuffer.allocate(31))).hasMessageContaining("cut short");
    }

    @Test
    void anAnswerIsOneByteAndAnUnknownOneIsARefusal() {
        List<Answer> byCode =
                List.of(Answer.APPLIED, Answer.RETRY, Answer.AHEAD, Answer.NO_ROOM_TO_LEARN, Answer.REFUSED);
        for (byte code = 0; code < byCode.size(); code++) {
            assertThat(byCode.get(code).encode()).containsExactly(code);
            assertThat(Answer.decode(new byte[] {code})).isEqualTo(byCode.get(code));
        }
        assertThat(Answer.decode(new byte[] {-1})).isEqualTo(Answer.REFUSED);
        assertThat(Answer.decode(new byte[0])).as("the first revision's answer").isEqualTo(Answer.APPLIED);
    }
}
