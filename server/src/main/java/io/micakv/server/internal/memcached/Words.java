package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Decimal;
import io.micakv.server.internal.codec.IoBuffer;
import java.nio.charset.StandardCharsets;

/** The words of one command line, and the numbers in them. */
final class Words {
    /** More than any command but a get may have. */
    static final int MAX_WORDS = 24;

    final IoBuffer text;
    int count;
    /** What the last successful parse found. */
    long number;

    private final int[] starts = new int[MAX_WORDS];
    private final int[] ends = new int[MAX_WORDS];

    Words(IoBuffer text) {
        this.text = text;
    }

    void split(int from, int to, int maxWords) {
        count = 0;
        for (int at = text.skipSpaces(from, to); at < to && count < maxWords; at = text.skipSpaces(ends[count++], to)) {
            starts[count] = at;
            ends[count] = text.indexOf(' ', at, to);
        }
    }

    int start(int index) {
        return starts[index];
    }

    int end(int index) {
        return ends[index];
    }

    int length(int index) {
        return ends[index] - starts[index];
    }

    boolean is(int index, String expected) {
        if (index >= count || length(index) != expected.length()) {
            return false;
        }
        for (int i = 0; i < expected.length(); i++) {
            if (text.get(starts[index] + i) != expected.charAt(i)) {
                return false;
            }
        }
        return true;
    }

    String string(int index) {
        return new String(text.toArray(starts[index], length(index)), StandardCharsets.ISO_8859_1);
    }

    boolean endsWithNoreply() {
        return is(count - 1, "noreply");
    }

    /** Parses a word from its {@code skip}-th byte on as an unsigned 64-bit number. */
    boolean parseUnsigned(int index, int skip) {
        int at = starts[index] + skip;
        if (at < ends[index] && text.get(at) == '+') {
            at++;
        }
        if (!Decimal.isUnsigned(text.memory, at, ends[index] - at)) {
            return false;
        }
        number = Decimal.parse(text.memory, at, ends[index] - at);
        return true;
    }

    boolean parseFlags(int index, int skip) {
        return parseUnsigned(index, skip) && number >>> Integer.SIZE == 0;
    }

    boolean parseSigned(int index, int skip) {
        boolean negative = length(index) > skip && text.get(starts[index] + skip) == '-';
        if (!parseUnsigned(index, negative ? skip + 1 : skip) || number < 0) {
            return false;
        }
        number = negative ? -number : number;
        return true;
    }

    boolean parseLength(int index) {
        return parseSigned(index, 0) && number >= 0 && number <= Integer.MAX_VALUE - 2;
    }
}
