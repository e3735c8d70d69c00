package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.IoBuffer;

/**
 * Cuts a connection's input into requests, wherever the network split it. A request beyond the limits is skipped
 * without being kept, so the connection can go on.
 */
final class RequestReader {
    static final int MAX_ARGUMENTS = 1 << 18;
    static final int MAX_REQUEST_BYTES = 32 << 20;

    private static final int MAX_LINE_BYTES = 64 << 10;
    private static final int MAX_SKIPPED_BYTES = 512 << 20;
    private static final int MAX_ARGUMENTS_BEFORE_LOGIN = 10;
    private static final int MAX_BYTES_BEFORE_LOGIN = 16 << 10;
    private static final int LINE_END = '\r' | ('\n' << Byte.SIZE);
    private static final long NOT_A_NUMBER = Long.MIN_VALUE;

    private static final String BAD_LINE_END = "invalid CRLF in request";
    private static final byte[] TOO_MANY_ARGUMENTS =
            Resp.error("ERR a command may have up to " + MAX_ARGUMENTS + " arguments");
    private static final byte[] REQUEST_TOO_LARGE = Resp.error("ERR a command may have up to 32 MiB");

    enum Result {
        /** {@link #arguments} has it. It may be empty. */
        REQUEST,
        /** More input is needed. */
        INCOMPLETE,
        /** A request gets {@link #error}. The rest of it is skipped, and then counts as an empty request. */
        SKIPPED,
        /** The input is no RESP. The connection ends after {@link #error}. */
        BROKEN
    }

    final Arguments arguments;
    byte[] error = Resp.NOTHING;

    /** Where the request that is being read, or that was read last, starts. */
    int start;

    /** Where reading goes on. */
    int position;

    private final IoBuffer input;
    private final IoBuffer words;
    private final int maxValueBytes;
    private long argumentsLeft;

    /** What is left of the current argument with its line end, or 0 before its header. */
    private int bulkBytes;

    private boolean skipping;

    /** The line at the position has no end before this. */
    private int scanned;

    private long number;
    private boolean badLineEnd;

    RequestReader(Batch<?> batch, int maxValueBytes) {
        this.maxValueBytes = maxValueBytes;
        input = batch.input;
        words = batch.decodedKeys;
        arguments = new Arguments(input);
    }

    /** Goes back or ahead to the start of a request. */
    void seek(int at) {
        position = at;
        scanned = at;
    }

    /** The input before this is not needed any more. */
    int firstNeeded() {
        return argumentsLeft == 0 || skipping ? position : start;
    }

    /** The input has dropped its first bytes. */
    void shift(int bytes) {
        if (bytes > 0) {
            start -= bytes;
            position -= bytes;
            scanned = Math.max(0, scanned - bytes);
            arguments.shift(bytes);
        }
    }

    Result read(boolean authenticated) {
        if (argumentsLeft == 0) {
            start = position;
            skipping = false;
            arguments.clear(input);
            if (position == input.length) {
                return Result.INCOMPLETE;
            }
            Result header = input.get(position) == '*' ? readCount(authenticated) : readInline();
            if (argumentsLeft == 0 || header != Result.REQUEST) {
                return header;
            }
        }
        for (; argumentsLeft > 0; argumentsLeft--) {
            Result result = bulkBytes == 0 ? readLength(authenticated) : Result.REQUEST;
            result = result == Result.REQUEST ? readBulk() : result;
            if (result != Result.REQUEST) {
                return result;
            }
        }
        return Result.REQUEST;
    }

    private Result readCount(boolean authenticated) {
        if (!readNumberLine()) {
            return awaitLine("too big mbulk count string");
        }
        if (number == NOT_A_NUMBER || number > Integer.MAX_VALUE) {
            return broken(badLineEnd ? BAD_LINE_END : "invalid multibulk length");
        }
        if (number > MAX_ARGUMENTS_BEFORE_LOGIN && !authenticated) {
            return broken("unauthenticated multibulk length");
        }
        argumentsLeft = Math.max(0, number);
        return number > MAX_ARGUMENTS ? skip(TOO_MANY_ARGUMENTS) : Result.REQUEST;
    }

    private Result readLength(boolean authenticated) {
        if (position < input.length && input.get(position) != '$') {
            return broken("expected '$', got '" + (char) (input.get(position) & 0xFF) + "'");
        }
        if (!readNumberLine()) {
            return awaitLine("too big bulk count string");
        }
        if (number < 0 || number > MAX_SKIPPED_BYTES) {
            return broken(badLineEnd ? BAD_LINE_END : "invalid bulk length");
        }
        if (number > MAX_BYTES_BEFORE_LOGIN && !authenticated) {
            return broken("unauthenticated bulk length");
        }
        bulkBytes = (int) number + 2;
        if (!skipping && number > maxValueBytes) {
            return skip(Resp.valueTooLarge(maxValueBytes));
        }
        return !skipping && position - start + number > MAX_REQUEST_BYTES ? skip(REQUEST_TOO_LARGE) : Result.REQUEST;
    }

    private Result readBulk() {
        int available = input.length - position;
        if (skipping) {
            int count = Math.min(available, bulkBytes);
            position += count;
            bulkBytes -= count;
            return bulkBytes == 0 ? Result.REQUEST : Result.INCOMPLETE;
        }
        if (available < bulkBytes) {
            return Result.INCOMPLETE;
        }
        arguments.add(position, bulkBytes - 2);
        position += bulkBytes;
        bulkBytes = 0;
        return (short) input.wordAt(position - 2) == LINE_END ? Result.REQUEST : broken(BAD_LINE_END);
    }

    /** Takes a line of one byte and a number, if all of it is there. */
    private boolean readNumberLine() {
        int from = position + 1;
        if (input.length - from >= 4) {
            // Nearly every number has one digit or two.
            int word = (int) input.wordAt(from);
            int first = (word & 0xFF) - '0';
            int second = ((word >>> Byte.SIZE) & 0xFF) - '0';
            if (first >= 0 && first <= 9 && (short) (word >>> Byte.SIZE) == LINE_END) {
                number = first;
                position = from + 3;
                return true;
            }
            if (first >= 1 && first <= 9 && second >= 0 && second <= 9 && word >>> Short.SIZE == LINE_END) {
                number = 10L * first + second;
                position = from + 4;
                return true;
            }
        }
        int end = input.indexOf('\r', Math.max(position, scanned), input.length);
        scanned = end;
        if (end + 1 >= input.length) {
            return false;
        }
        badLineEnd = input.get(end + 1) != '\n';
        boolean valid = !badLineEnd && Integers.isValid(input.memory, from, end - from);
        number = valid ? Integers.parse(input.memory, from, end - from) : NOT_A_NUMBER;
        position = end + 2;
        return true;
    }

    private Result readInline() {
        int feed = input.indexOf('\n', Math.max(position, scanned), input.length);
        scanned = feed;
        if (feed == input.length || feed - position > MAX_LINE_BYTES) {
            return awaitLine("too big inline request");
        }
        arguments.clear(words);
        boolean valid = InlineWords.split(input, position, feed, arguments);
        position = feed + 1;
        return valid ? Result.REQUEST : broken("unbalanced quotes in request");
    }

    private Result awaitLine(String ifTooLong) {
        return scanned - position > MAX_LINE_BYTES ? broken(ifTooLong) : Result.INCOMPLETE;
    }

    private Result skip(byte[] reply) {
        skipping = true;
        error = reply;
        arguments.clear(input);
        return Result.SKIPPED;
    }

    private Result broken(String cause) {
        error = Resp.error("ERR Protocol error: " + cause);
        return Result.BROKEN;
    }
}
