package io.micakv.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.junit.jupiter.api.Test;

class ClusterMapTest {
    private static final int FINGERPRINT = 0xC197A67F;

    @Test
    void aStoredMapOfLevelTwoReadsWholeAndKeepsItsFingerprint() throws IOException {
        ClusterMap map = ClusterMap.decode(fixture());

        assertThat(map.level()).isEqualTo(2);
        assertThat(map.members()).map(Member::name).containsExactly("a", "b", "(none)");
        assertThat(map.members().get(2)).isEqualTo(Member.VACANCY);
        assertThat(map.extension())
                .usingRecursiveComparison()
                .isEqualTo(
                        new ClusterMap.Extension(true, new int[] {8, 6, 0}, new int[] {0, 3, 0}, new int[] {-5, 1234}));
        assertThat(IntStream.range(0, map.slots()).filter(map::isVacant)).containsExactly(0);
        assertThat(IntStream.range(0, 3).map(map::primary)).containsExactly(-1, -1, 0);
        assertThat(map.fingerprint()).isEqualTo(FINGERPRINT);
        assertThat(inflate(map.encode())).isEqualTo(inflate(fixture()));
    }

    @Test
    void aReaderOfLevelOneFindsItsWholeMapAtTheStart() throws IOException {
        ClusterMap map = ClusterMap.decode(fixture());
        byte[] plain = new ClusterMap(map.epoch(), map.rules(), map.members(), map.holders(), map.phases()).encode();

        assertThat(map.encode()[0]).isEqualTo(plain[0]);
        assertThat(inflate(map.encode())).startsWith(inflate(plain));
        assertThat(ClusterMap.decode(plain).level()).isEqualTo(1);
    }

    @Test
    void aMapFollowsItselfItsHistoryAndWhatIsOlderThanThat() throws IOException {
        ClusterMap map = ClusterMap.decode(fixture());

        assertThat(map.follows(10, FINGERPRINT)).isFalse();
        assertThat(map.follows(9, FINGERPRINT)).isTrue();
        assertThat(map.follows(9, -5)).isFalse();
        assertThat(map.follows(8, -5)).isTrue();
        assertThat(map.follows(8, 1234)).isFalse();
        assertThat(map.follows(7, 1234)).isTrue();
        assertThat(map.follows(7, 0)).isFalse();
        assertThat(map.follows(6, 0)).isTrue();
    }

    @Test
    void anExtensionThatIsCutShortOrOfAnotherFormatIsRefused() throws IOException {
        byte[] body = inflate(fixture());
        int extensionBytes = 2 + 3 * 8 + 2 + 2 * 4;
        for (int cut = 1; cut < extensionBytes; cut++) {
            byte[] bytes = deflate(Arrays.copyOf(body, body.length - cut));
            assertThatThrownBy(() -> ClusterMap.decode(bytes)).isInstanceOf(IOException.class);
        }
        body[body.length - extensionBytes] = 3;
        assertThatThrownBy(() -> ClusterMap.decode(deflate(body))).hasMessageContaining("extension");
    }

    private static byte[] fixture() throws IOException {
        try (InputStream in =
                Objects.requireNonNull(ClusterMapTest.class.getResourceAsStream("/map-extension-2.bin"))) {
            return in.readAllBytes();
        }
    }

    private static byte[] inflate(byte[] map) throws IOException {
        return new InflaterInputStream(new ByteArrayInputStream(map, 1, map.length)).readAllBytes();
    }

    private static byte[] deflate(byte[] body) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.write(ClusterMap.FORMAT);
        try (DeflaterOutputStream out = new DeflaterOutputStream(bytes)) {
            out.write(body);
        }
        return bytes.toByteArray();
    }
}
