package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.IoBuffer;

/** Decodes the keys of the meta protocol's {@code b} flag from buffer to buffer, which the JDK's decoder cannot. */
final class Base64Key {
    private static final String ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    private Base64Key() {}

    static boolean decode(IoBuffer from, int start, int length, IoBuffer to) {
        if (length % 4 != 0) {
            return false;
        }
        int end = start + length;
        for (int padding = 0; padding < 2 && from.get(end - 1) == '='; padding++) {
            end--;
        }
        int bits = 0;
        int bitCount = 0;
        for (int at = start; at < end; at++) {
            int digit = ALPHABET.indexOf(from.get(at));
            if (digit < 0) {
                return false;
            }
            bits = (bits << 6) | digit;
            bitCount += 6;
            if (bitCount >= Byte.SIZE) {
                bitCount -= Byte.SIZE;
                to.put((char) ((bits >>> bitCount) & 0xFF));
            }
        }
        return true;
    }
}
