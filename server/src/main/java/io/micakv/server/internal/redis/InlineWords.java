package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.IoBuffer;
import java.util.HexFormat;

/** Splits a line as typed into a terminal: at white space, with quotes and backslash escapes. */
final class InlineWords {
    private InlineWords() {}

    /** Appends the words to the arguments' source. Returns false if a quote is left open. */
    static boolean split(IoBuffer line, int from, int to, Arguments into) {
        IoBuffer words = into.source;
        // Even an empty word needs memory to lie in.
        words.reserve(to - from + 1);
        int at = from;
        while (at >= 0 && at < to) {
            if (isSpace(line.get(at))) {
                at++;
                continue;
            }
            int start = words.length;
            while (at >= 0 && at < to && !isSpace(line.get(at))) {
                byte next = line.get(at++);
                if (next == '"' || next == '\'') {
                    at = unquote(line, at, to, next, words);
                } else {
                    words.put((char) next);
                }
            }
            into.add(start, words.length - start);
        }
        return at >= 0;
    }

    /** Returns the place after the closing quote, or -1. */
    private static int unquote(IoBuffer line, int from, int to, byte quote, IoBuffer words) {
        int at = from;
        while (at < to && line.get(at) != quote) {
            int next = line.get(at++);
            if (next == '\\' && at < to && quote == '\'') {
                next = line.get(at) == '\'' ? line.get(at++) : next;
            } else if (next == '\\' && at + 2 < to && line.get(at) == 'x' && isHex(line, at + 1)) {
                next = 16 * Character.digit(line.get(at + 1), 16) + Character.digit(line.get(at + 2), 16);
                at += 3;
            } else if (next == '\\' && at < to) {
                next = unescape(line.get(at++));
            }
            words.put((char) next);
        }
        return at < to ? at + 1 : -1;
    }

    private static int unescape(byte letter) {
        int index = "nrtba".indexOf(letter);
        return index < 0 ? letter : "\n\r\t\b\007".charAt(index);
    }

    private static boolean isHex(IoBuffer line, int at) {
        return HexFormat.isHexDigit(line.get(at)) && HexFormat.isHexDigit(line.get(at + 1));
    }

    private static boolean isSpace(byte next) {
        return next == ' ' || (next >= '\t' && next <= '\r');
    }
}
