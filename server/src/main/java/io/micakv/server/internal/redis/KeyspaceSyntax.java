package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.engine.internal.operation.Decimal;
import io.micakv.server.internal.codec.Glob;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Walk;
import io.micakv.server.internal.redis.RedisCommand.Kind;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Turns a command on a whole database into steps: one for each partition, or a {@link Walk} with one page in each
 * batch, so that other clients are served in between.
 */
final class KeyspaceSyntax {
    /** A SCAN that finds few matches returns after about two million keys. */
    private static final int MAX_SCAN_PAGES = 2048;

    private static final int DEFAULT_SCAN_COUNT = 10;
    private static final int MAX_SCAN_COUNT = 100_000;
    private static final byte[] ALL = {'*'};
    private static final byte[] PATTERN_TOO_LONG =
            Resp.error("ERR a pattern may have up to " + Glob.MAX_PATTERN_BYTES + " bytes");
    private static final Set<String> OTHER_TYPES = Set.of("list", "set", "zset", "hash", "stream");

    private final Steps steps;
    private final Arguments arguments;
    private final ScanCursors cursors;
    private final IoBuffer kept;

    /** The command whose walk is under way. */
    private @Nullable Verb walking;

    private Walk page = Walk.START;
    private byte[] pattern = ALL;
    private int pages;
    private long wanted;
    private long found;

    /** Where the last page's reply starts in what is kept. */
    private int pageAt;

    KeyspaceSyntax(Steps steps, Arguments arguments, ScanCursors cursors) {
        this.steps = steps;
        this.arguments = arguments;
        this.cursors = cursors;
        kept = steps.batch.kept;
    }

    void parse(Verb verb) {
        pattern = ALL;
        switch (verb) {
            case SCAN -> parseScan();
            case KEYS -> {
                takePattern(1);
                list(verb, Walk.START);
            }
            case DBSIZE -> {
                if (steps.clustered) {
                    beginWalk(verb, Walk.START);
                } else {
                    onEachPartition(Kind.COUNT_KEYS);
                    steps.add(Kind.SUM);
                }
            }
            case INFO -> {
                onEachPartition(Kind.COUNT_DATABASES);
                RedisCommand end = steps.add(Kind.INFO);
                end.barrier = true;
                end.text = IntStream.range(1, Math.min(arguments.count, 64))
                        .mapToObj(arguments::lowerCase)
                        .collect(Collectors.joining(" "))
                        .getBytes(ISO_8859_1);
            }
            default -> parseFlush(verb);
        }
    }

    /** Adds the next page or the reply. Returns false if no walk is under way. */
    boolean resume() {
        Verb verb = walking;
        if (verb == null) {
            return false;
        }
        walking = null;
        if (!Walk.endsWithPage(kept)) {
            finish(kept.toArray(pageAt, kept.length - pageAt));
            return true;
        }
        Walk next = Walk.after(kept);
        boolean done = next.equals(Walk.START);
        if (!done && next.generation() != page.generation() && !page.equals(Walk.START)) {
            found = 0;
            kept.length = 0;
            pageAt = 0;
        }
        found += KeyspaceCommands.countListed(kept, pageAt);
        kept.length = verb == Verb.SCAN || verb == Verb.KEYS ? kept.length : 0;
        if (kept.length > Resp.MAX_REPLY_BYTES) {
            finish(Resp.REPLY_TOO_LARGE);
        } else if (done || (verb == Verb.SCAN && (found >= wanted || ++pages == MAX_SCAN_PAGES))) {
            endWalk(verb, done ? 0 : cursors.numberOf(next));
        } else {
            addPage(verb, next);
        }
        return true;
    }

    private void parseScan() {
        if (!Decimal.isUnsigned(arguments.source.memory, arguments.start(1), arguments.length(1))) {
            steps.reply(Resp.error("ERR invalid cursor"));
            return;
        }
        wanted = DEFAULT_SCAN_COUNT;
        boolean strings = true;
        for (int i = 2; i < arguments.count; i += 2) {
            byte[] error = i + 1 < arguments.count ? parseScanOption(i) : Resp.SYNTAX;
            if (error != null) {
                steps.reply(error);
                return;
            }
            strings = arguments.is(i, "type") ? arguments.is(i + 1, "string") : strings;
        }
        if (strings) {
            list(
                    Verb.SCAN,
                    cursors.walkOf(Decimal.parse(arguments.source.memory, arguments.start(1), arguments.length(1))));
        } else {
            steps.replyWith(List.of("0", List.of()));
        }
    }

    private byte @Nullable [] parseScanOption(int index) {
        if (arguments.is(index, "match")) {
            takePattern(index + 1);
            return null;
        }
        if (arguments.is(index, "count")) {
            boolean valid = arguments.parse(index + 1);
            wanted = Math.min(arguments.number, MAX_SCAN_COUNT);
            return !valid ? Resp.NOT_AN_INTEGER : wanted < 1 ? Resp.SYNTAX : null;
        }
        if (!arguments.is(index, "type")) {
            return Resp.SYNTAX;
        }
        return arguments.is(index + 1, "string") || OTHER_TYPES.contains(arguments.lowerCase(index + 1))
                ? null
                : Resp.error("ERR unknown type name '" + arguments.excerpt(index + 1) + "'");
    }

    /** Of one that is too long, it keeps only enough to tell that. */
    private void takePattern(int index) {
        pattern = arguments.source.toArray(
                arguments.start(index), Math.min(arguments.length(index), Glob.MAX_PATTERN_BYTES + 1));
    }

    private void parseFlush(Verb verb) {
        if (arguments.count > 2 || (arguments.count == 2 && !arguments.is(1, "sync") && !arguments.is(1, "async"))) {
            steps.reply(Resp.SYNTAX);
            return;
        }
        if (verb == Verb.FLUSHDB && steps.clustered) {
            beginWalk(verb, Walk.START);
            return;
        }
        int head = steps.beginGroup();
        if (verb == Verb.FLUSHDB) {
            onEachPartition(Kind.DELETE_KEYS);
            steps.reply(Resp.OK);
        } else {
            steps.batch.addFlush(0);
            steps.add(Kind.END_OF_FLUSH);
        }
        steps.endGroup(head);
    }

    private void list(Verb verb, Walk from) {
        if (pattern.length > Glob.MAX_PATTERN_BYTES) {
            steps.reply(PATTERN_TOO_LONG);
        } else if (steps.inTransaction) {
            onEachPartition(Kind.LIST_KEYS);
            endWalk(verb, 0);
        } else {
            beginWalk(verb, from);
        }
    }

    private void onEachPartition(Kind kind) {
        for (int partition = 0; partition < steps.batch.partitions; partition++) {
            RedisCommand step = addOnKeys(kind);
            step.partition = partition;
            step.local = true;
            step.kept = true;
        }
    }

    private void beginWalk(Verb verb, Walk from) {
        pages = 0;
        found = 0;
        addPage(verb, from);
    }

    private void addPage(Verb verb, Walk next) {
        walking = verb;
        page = next;
        pageAt = kept.length;
        next.assign(addOnKeys(verb == Verb.FLUSHDB ? Kind.DELETE_KEYS : Kind.LIST_KEYS), steps.batch);
        steps.endsBatch = true;
    }

    private void endWalk(Verb verb, long cursor) {
        if (verb == Verb.SCAN || verb == Verb.KEYS) {
            RedisCommand end = steps.add(Kind.KEY_LIST);
            end.options |= verb == Verb.SCAN ? RedisCommand.WITH_CURSOR : 0;
            end.number = cursor;
        } else {
            finish(verb == Verb.DBSIZE ? Resp.encode(found, false) : Resp.OK);
        }
    }

    private void finish(byte[] reply) {
        kept.discard(kept.length);
        steps.reply(reply);
    }

    private RedisCommand addOnKeys(Kind kind) {
        RedisCommand step = steps.add(kind);
        step.number = steps.session.database;
        step.text = pattern;
        return step;
    }
}
