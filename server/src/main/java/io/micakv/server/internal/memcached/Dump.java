package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Walk;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One connection's listing of all keys, which goes a page in each batch. Every item counts as one of slab class 1. */
final class Dump {
    private static final byte[] BAD_CLASS = IoBuffer.line("BADCLASS invalid class id");
    private static final Pattern CLASSES = Pattern.compile("all|hash|\\d{1,2}(,\\d{1,2})*");

    private final CommandList commands;
    private final IoBuffer kept;
    private @Nullable Kind format;
    private long linesLeft;

    Dump(CommandList commands) {
        this.commands = commands;
        kept = commands.batch.kept;
    }

    boolean isUnderWay() {
        return format != null;
    }

    void parseCrawler(Words words) {
        Kind kind = words.is(1, "metadump") ? Kind.METADATA_PAGE : words.is(1, "mgdump") ? Kind.KEYS_PAGE : null;
        String classes = words.count == 3 ? words.string(2) : "";
        if (kind == null || !CLASSES.matcher(classes).matches()) {
            commands.addReply(kind == null || words.count != 3 ? Lines.ERROR : BAD_CLASS);
            return;
        }
        commands.addReply(Lines.OK);
        begin(kind, Stream.of(classes.split(",", -1)).anyMatch(Set.of("all", "hash", "1")::contains), Long.MAX_VALUE);
    }

    void parseCacheDump(Words words) {
        if (words.count < 4 || !words.parseUnsigned(2, 0) || !words.parseUnsigned(3, 0)) {
            commands.addReply(Lines.BAD_FORMAT);
        } else {
            begin(Kind.ITEMS_PAGE, words.is(2, "1"), words.number > 0 ? words.number : Long.MAX_VALUE);
        }
    }

    /** Adds what passes the last page on, and then the next page or the last line. */
    void resume() {
        Kind kind = Objects.requireNonNull(format);
        format = null;
        if (!Walk.endsWithPage(kept)) {
            commands.add(Kind.KEPT);
            return;
        }
        Walk next = Walk.after(kept);
        int end = 0;
        for (; end < kept.length && linesLeft > 0; linesLeft--) {
            end = kept.indexOf('\n', end, kept.length) + 1;
        }
        kept.length = end;
        commands.add(Kind.KEPT);
        goOn(kind, linesLeft > 0 && !next.equals(Walk.START), next);
    }

    private void begin(Kind kind, boolean hasItems, long lines) {
        linesLeft = lines;
        goOn(kind, hasItems, Walk.START);
    }

    private void goOn(Kind kind, boolean more, Walk page) {
        if (more) {
            format = kind;
            page.assign(commands.add(kind), commands.batch);
        } else {
            commands.addReply(kind == Kind.KEYS_PAGE ? Lines.META_MISS : Lines.END);
        }
    }
}
