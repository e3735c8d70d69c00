package io.micakv.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Random;
import net.openhft.hashing.LongHashFunction;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyHashTest {
    /** Past two of XXH3's blocks, so that each of its paths runs. */
    private static final int MAX_LENGTH = 2200;

    @ParameterizedTest
    @ValueSource(longs = {0, 1, -1, Long.MIN_VALUE, 0xFFFFFFFFL, 0x9E3779B97F4A7C15L})
    void anArrayHashesAsMemoryDoesAndAsTheReleaseDid(long seed) {
        byte[] bytes = new byte[MAX_LENGTH + Long.BYTES];
        new Random(seed).nextBytes(bytes);
        ByteBuf memory = Unpooled.directBuffer(bytes.length).writeBytes(bytes);
        KeyHash keyHash = new KeyHash(seed);
        LongHashFunction released = LongHashFunction.xx3(seed);
        for (int length = 0; length <= MAX_LENGTH; length++) {
            int offset = length % 7;
            assertThat(keyHash.of(bytes, offset, length))
                    .as("%d bytes", length)
                    .isEqualTo(released.hashBytes(bytes, offset, length))
                    .isEqualTo(keyHash.ofMemory(memory.memoryAddress() + offset, length));
        }
        memory.release();
    }
}
