package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import java.lang.foreign.MemorySegment;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Replies in RESP2 and RESP3, with the errors spelled as Valkey spells them. */
final class Resp {
    /** In an array, an error takes the place of each value beyond this. */
    static final int MAX_REPLY_BYTES = 64 << 20;

    static final byte[] NOTHING = {};
    static final byte[] OK = IoBuffer.line("+OK");
    static final byte[] PONG = IoBuffer.line("+PONG");
    static final byte[] QUEUED = IoBuffer.line("+QUEUED");
    static final byte[] STRING = IoBuffer.line("+string");
    static final byte[] NONE = IoBuffer.line("+none");

    static final byte[] SYNTAX = error("ERR syntax error");
    static final byte[] NOT_AN_INTEGER = error("ERR value is not an integer or out of range");
    static final byte[] NOT_A_FLOAT = error("ERR value is not a valid float");
    static final byte[] NOT_FINITE = error("ERR increment would produce NaN or Infinity");
    static final byte[] OVERFLOW = error("ERR increment or decrement would overflow");
    static final byte[] NO_SUCH_KEY = error("ERR no such key");
    static final byte[] NO_AUTH = error("NOAUTH Authentication required.");
    static final byte[] CROSS_SLOT = error(
            "CROSSSLOT Keys in request don't hash to the same slot: in a cluster, only commands on one key are atomic together");
    static final byte[] KEY_TOO_LONG = error("ERR a key may have up to " + ItemLimits.MAX_KEY_BYTES + " bytes");
    static final byte[] STRING_TOO_LONG = error("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
    static final byte[] REPLY_TOO_LARGE = error("ERR a reply may have up to 64 MiB");

    private static final byte[] OUT_OF_MEMORY = error("OOM command not allowed when used memory > 'maxmemory'.");
    private static final byte[] STORAGE_FAILED = error("MISCONF the disk is full or failing");
    private static final long NULL_2 = IoBuffer.wordOf("$-1\r\n");
    private static final long NULL_ARRAY_2 = IoBuffer.wordOf("*-1\r\n");
    private static final long NULL_3 = IoBuffer.wordOf("_\r\n");
    private static final long OK_WORD = IoBuffer.wordOf("+OK\r\n");

    private Resp() {}

    /** A line break in a client's own words would end the reply early. */
    static byte[] error(String message) {
        return ("-" + message.replace('\r', ' ').replace('\n', ' ') + "\r\n").getBytes(ISO_8859_1);
    }

    static byte[] valueTooLarge(int maxValueBytes) {
        return error("ERR string exceeds maximum allowed size (proto-max-bulk-len): a value may have up to "
                + maxValueBytes + " bytes");
    }

    static byte[] wrongArity(String name) {
        return error("ERR wrong number of arguments for '" + name + "' command");
    }

    static byte[] errorOf(Outcome outcome) {
        return outcome == Outcome.TOO_LARGE
                ? STRING_TOO_LONG
                : outcome == Outcome.STORAGE_FAILED ? STORAGE_FAILED : OUT_OF_MEMORY;
    }

    static byte[] errorOf(Failure failure) {
        return switch (failure) {
            case TOO_MANY_CONNECTIONS -> error("ERR max number of clients reached");
            case STORAGE_FAILED -> STORAGE_FAILED;
            case UNAVAILABLE -> error("CLUSTERDOWN no node that has the key is up");
            case OUT_OF_SPACE -> OUT_OF_MEMORY;
            case GROUP_TOO_LARGE ->
                error(
                        "ERR nothing was changed, because the journal cannot take so much at once; write less in one command or transaction");
            case UNCONFIRMED -> error("ERR cannot confirm that the data is safe");
        };
    }

    static void putOk(IoBuffer out) {
        out.putWord(OK_WORD, OK.length);
    }

    static void putNull(IoBuffer out, boolean resp3) {
        out.putWord(resp3 ? NULL_3 : NULL_2, resp3 ? 3 : 5);
    }

    static void putNullArray(IoBuffer out, boolean resp3) {
        out.putWord(resp3 ? NULL_3 : NULL_ARRAY_2, resp3 ? 3 : 5);
    }

    static void putInteger(IoBuffer out, long number) {
        out.put(':');
        if (number < 0) {
            out.put('-');
        }
        out.putUnsigned(number < 0 ? -number : number).endLine();
    }

    static void putArrayHeader(IoBuffer out, long count) {
        out.put('*').putUnsigned(count).endLine();
    }

    /** Starts a string, or writes an error and returns false if there is no room for it. */
    static boolean beginBulk(IoBuffer out, int length) {
        if (out.length + length > MAX_REPLY_BYTES || !out.tryReserve(length + 2 * Integers.MAX_BYTES)) {
            out.put(REPLY_TOO_LARGE);
            return false;
        }
        out.put('$').putUnsigned(length).endLine();
        return true;
    }

    static void putBulk(IoBuffer out, MemorySegment memory, long at, int length) {
        if (beginBulk(out, length)) {
            out.put(memory, at, length).endLine();
        }
    }

    /** For rare replies. It takes null, numbers, strings of one byte a character, lists, maps and the types below. */
    static byte[] encode(@Nullable Object value, boolean resp3) {
        return append(new StringBuilder(), value, resp3).toString().getBytes(ISO_8859_1);
    }

    /** A simple string. */
    record Status(String word) {}

    /** Text for people, which RESP3 marks as such. */
    record Text(String lines) {}

    private static StringBuilder append(StringBuilder out, @Nullable Object value, boolean resp3) {
        switch (value) {
            case null -> out.append(resp3 ? "_\r\n" : "$-1\r\n");
            case Number number -> out.append(':').append(number).append("\r\n");
            case Status status -> out.append('+').append(status.word()).append("\r\n");
            case Text text -> appendBulk(out, resp3 ? '=' : '$', (resp3 ? "txt:" : "") + text.lines());
            case Collection<?> items -> {
                out.append(resp3 && items instanceof Set ? '~' : '*')
                        .append(items.size())
                        .append("\r\n");
                items.forEach(item -> append(out, item, resp3));
            }
            case Map<?, ?> map -> {
                out.append(resp3 ? '%' : '*')
                        .append(resp3 ? map.size() : 2 * map.size())
                        .append("\r\n");
                map.forEach((name, item) -> append(append(out, name, resp3), item, resp3));
            }
            default -> appendBulk(out, '$', value.toString());
        }
        return out;
    }

    private static void appendBulk(StringBuilder out, char type, String text) {
        out.append(type).append(text.length()).append("\r\n").append(text).append("\r\n");
    }
}
