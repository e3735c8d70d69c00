package io.micakv.protocol.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;

/**
 * A keyed function from 16 bytes to 8 that cannot be predicted without the key: the first half of one AES-128 block.
 * Allocates nothing per call. Not thread-safe.
 */
public final class BlockMac {
    private static final int BLOCK_BYTES = 16;

    private final ByteBuffer input = ByteBuffer.allocate(BLOCK_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    private final ByteBuffer output = ByteBuffer.allocate(BLOCK_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    private final Cipher cipher;

    /** The AES key is the first half of the SHA-256 of {@code secret}. */
    @SuppressWarnings("InsecureCryptoUsage") // One block at a time, so there is no chaining mode to choose.
    public BlockMac(byte[] secret) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(secret);
            cipher = Cipher.getInstance("AES/ECB/NoPadding");
            cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(digest, 0, BLOCK_BYTES, "AES"));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("this Java runtime lacks AES or SHA-256", e);
        }
    }

    public long of(long first, long second) {
        input.putLong(0, first).putLong(Long.BYTES, second);
        try {
            cipher.update(input.array(), 0, BLOCK_BYTES, output.array(), 0);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
        return output.getLong(0);
    }
}
