package io.micakv.server.internal.memcached;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import java.nio.ByteBuffer;

/** The packets of memcached's binary protocol. Numbers are big-endian. */
final class Binary {
    static final byte REQUEST = (byte) 0x80;
    static final int HEADER_BYTES = 24;

    static final int GET = 0x00;
    static final int SET = 0x01;
    static final int ADD = 0x02;
    static final int REPLACE = 0x03;
    static final int DELETE = 0x04;
    static final int INCREMENT = 0x05;
    static final int DECREMENT = 0x06;
    static final int QUIT = 0x07;
    static final int FLUSH = 0x08;
    static final int NO_OP = 0x0a;
    static final int VERSION = 0x0b;
    static final int GET_WITH_KEY = 0x0c;
    static final int APPEND = 0x0e;
    static final int PREPEND = 0x0f;
    static final int STAT = 0x10;
    static final int TOUCH = 0x1c;
    static final int GET_AND_TOUCH = 0x1d;
    static final int SASL_MECHANISMS = 0x20;
    static final int SASL_AUTH = 0x21;
    static final int SASL_STEP = 0x22;
    static final int GET_AND_TOUCH_WITH_KEY = 0x23;

    /** Each is sent with its text as the value. */
    enum Status {
        NOT_FOUND(0x01, "Not found"),
        EXISTS(0x02, "Data exists for key."),
        TOO_LARGE(0x03, "Too large."),
        INVALID(0x04, "Invalid arguments"),
        NOT_STORED(0x05, "Not stored."),
        NOT_A_NUMBER(0x06, "Non-numeric server-side value for incr or decr"),
        AUTHENTICATION_FAILED(0x20, "Auth failure."),
        UNKNOWN_COMMAND(0x81, "Unknown command"),
        OUT_OF_MEMORY(0x82, "Out of memory"),
        STORAGE_FAILED(0x84, "The disk is full or failing"),
        UNCONFIRMED(0x84, "Cannot confirm that the data is safe"),
        UNAVAILABLE(0x86, "Unavailable");

        final int code;
        final String text;

        Status(int code, String text) {
            this.code = code;
            this.text = text;
        }

        static Status of(Failure failure) {
            return switch (failure) {
                case STORAGE_FAILED -> STORAGE_FAILED;
                case UNCONFIRMED -> UNCONFIRMED;
                case UNAVAILABLE, TOO_MANY_CONNECTIONS -> UNAVAILABLE;
                case OUT_OF_SPACE, GROUP_TOO_LARGE -> OUT_OF_MEMORY;
            };
        }
    }

    private static final int RESPONSE = 0x81;

    private Binary() {}

    /** The opcode whose quiet form this is, or else itself. */
    static int loudOf(int opcode) {
        return switch (opcode) {
            case 0x09 -> GET;
            case 0x0d -> GET_WITH_KEY;
            case 0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18 -> opcode - 0x10;
            case 0x19 -> APPEND;
            case 0x1a -> PREPEND;
            case 0x1e -> GET_AND_TOUCH;
            case 0x24 -> GET_AND_TOUCH_WITH_KEY;
            default -> opcode;
        };
    }

    /** The first eight bytes as one word, for {@link IoBuffer#putWord}. */
    private static long head(MemcachedCommand command, int status, int extrasBytes, int keyBytes) {
        return Long.reverseBytes(((long) RESPONSE << 56)
                | ((long) command.opcode << 48)
                | ((long) keyBytes << 32)
                | ((long) extrasBytes << 24)
                | status);
    }

    static void putHeader(
            IoBuffer out,
            MemcachedCommand command,
            int status,
            int extrasBytes,
            int keyBytes,
            int valueBytes,
            long version) {
        out.putWord(head(command, status, extrasBytes, keyBytes), Long.BYTES);
        putInt(out, extrasBytes + keyBytes + valueBytes);
        putInt(out, command.opaque);
        out.putWord(Long.reverseBytes(version), Long.BYTES);
    }

    static void putInt(IoBuffer out, int number) {
        out.putWord(Integer.reverseBytes(number), Integer.BYTES);
    }

    static void putError(IoBuffer out, MemcachedCommand command, Status status) {
        putHeader(out, command, status.code, 0, 0, status.text.length(), 0);
        for (int i = 0; i < status.text.length(); i++) {
            out.put(status.text.charAt(i));
        }
    }

    static byte[] error(MemcachedCommand command, Status status) {
        return packet(command, status.code, "", status.text);
    }

    /** For rare replies. */
    static byte[] packet(MemcachedCommand command, int status, String key, String value) {
        return ByteBuffer.allocate(HEADER_BYTES + key.length() + value.length())
                .putLong(Long.reverseBytes(head(command, status, 0, key.length())))
                .putInt(key.length() + value.length())
                .putInt(command.opaque)
                .putLong(0)
                .put((key + value).getBytes(US_ASCII))
                .array();
    }
}
