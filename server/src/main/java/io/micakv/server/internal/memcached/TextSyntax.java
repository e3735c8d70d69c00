package io.micakv.server.internal.memcached;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.operation.Op;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Turns the words of a classic command into commands, or into the error line that memcached gives. */
final class TextSyntax {
    static final int NO_DATA = -1;

    /** More look like several keys, and deleting only the first would hide that mistake. */
    private static final int MAX_DELETE_WORDS = 4;

    private final CommandList commands;
    private final Words words;
    private final Dump dump;

    TextSyntax(CommandList commands, Words words, Dump dump) {
        this.dump = dump;
        this.commands = commands;
        this.words = words;
    }

    /** The kind of a retrieval line, whose keys the parser reads itself; otherwise null. */
    @Nullable
    Kind getKind() {
        if (words.is(0, "get") || words.is(0, "gets")) {
            return words.length(0) == 3 ? Kind.GET : Kind.GETS;
        }
        if (words.is(0, "gat") || words.is(0, "gats")) {
            return words.length(0) == 3 ? Kind.GAT : Kind.GATS;
        }
        return null;
    }

    /** Returns the length of the data block that follows, which belongs to the one command that was added. */
    int parse() {
        Op op = storageOp();
        if (op != null) {
            return hasWords(op == Op.COMPARE_AND_SET ? 6 : 5) ? parseStorage(op) : NO_DATA;
        }
        if (words.is(0, "delete") && words.count <= MAX_DELETE_WORDS) {
            parseDelete();
        } else if (words.is(0, "incr") || words.is(0, "decr") || words.is(0, "touch")) {
            parseKeyAndNumber();
        } else if (words.is(0, "flush_all")) {
            parseFlush();
        } else if (words.is(0, "verbosity")) {
            reply(words.count > 1 && words.parseUnsigned(1, 0) ? Lines.OK : Lines.BAD_FORMAT);
        } else if (words.is(0, "lru_crawler")) {
            dump.parseCrawler(words);
        } else if (words.is(0, "stats")) {
            parseStats();
        } else {
            commands.addReply(words.is(0, "version") ? Lines.VERSION : Lines.ERROR);
        }
        return NO_DATA;
    }

    private @Nullable Op storageOp() {
        if (words.is(0, "cas")) {
            return Op.COMPARE_AND_SET;
        }
        if (words.is(0, "set") || words.is(0, "add")) {
            return words.is(0, "set") ? Op.PUT : Op.ADD;
        }
        if (words.is(0, "append") || words.is(0, "prepend")) {
            return words.is(0, "append") ? Op.APPEND : Op.PREPEND;
        }
        return words.is(0, "replace") ? Op.REPLACE : null;
    }

    private int parseStorage(Op op) {
        MemcachedCommand command = addWrite(op);
        if (command == null) {
            return NO_DATA;
        }
        boolean valid = words.parseUnsigned(2, 0);
        boolean flagsFit = words.parseFlags(2, 0);
        command.flags = (int) words.number;
        valid &= words.parseSigned(3, 0);
        command.exptime = words.number;
        valid &= op != Op.COMPARE_AND_SET || words.parseUnsigned(5, 0);
        command.version = words.number;
        valid &= words.parseLength(4);
        if (!valid || !flagsFit) {
            commands.refuseLast(Lines.BAD_FORMAT, command.quiet);
        }
        // memcached takes the data after such flags, so its clients send it, and it must not be run as commands.
        return valid ? (int) words.number : NO_DATA;
    }

    private void parseDelete() {
        // Old clients send a hold time, which means nothing any more.
        MemcachedCommand command = hasWords(2) ? addWrite(Op.DELETE) : null;
        if (command != null && words.count == 2) {
            command.quiet = false;
        }
    }

    private void parseKeyAndNumber() {
        boolean touch = words.is(0, "touch");
        Op op = touch ? Op.TOUCH : words.is(0, "incr") ? Op.INCREMENT : Op.DECREMENT;
        MemcachedCommand command = hasWords(3) ? addWrite(op) : null;
        if (command == null) {
            return;
        }
        if (touch ? words.parseSigned(2, 0) : words.parseUnsigned(2, 0)) {
            command.exptime = words.number;
            command.delta = words.number;
        } else {
            commands.refuseLast(touch ? Lines.BAD_EXPTIME : Lines.BAD_DELTA, command.quiet);
        }
    }

    private void parseFlush() {
        boolean delayed = words.count > (words.endsWithNoreply() ? 2 : 1);
        if (delayed && !words.parseSigned(1, 0)) {
            reply(Lines.BAD_EXPTIME);
            return;
        }
        commands.addFlush(delayed ? words.number : 0, words.endsWithNoreply());
    }

    private void parseStats() {
        if (words.count == 1 || words.is(1, "settings")) {
            commands.add(words.count == 1 ? Kind.STATS : Kind.STATS_SETTINGS);
        } else if (words.is(1, "reset")) {
            commands.add(Kind.STATS_RESET);
        } else if (words.is(1, "items")) {
            commands.add(Kind.STATS_ITEMS);
        } else if (words.is(1, "cachedump")) {
            dump.parseCacheDump(words);
        } else {
            // Monitoring agents ask for these. There are no slabs to list.
            commands.addReply(words.is(1, "slabs") || words.is(1, "sizes") ? Lines.END : Lines.ERROR);
        }
    }

    /** Returns null, with the reply added, if the key is too long. */
    private @Nullable MemcachedCommand addWrite(Op op) {
        if (words.length(1) > ItemLimits.MAX_KEY_BYTES) {
            reply(Lines.BAD_FORMAT);
            return null;
        }
        MemcachedCommand command = commands.add(Kind.WRITE);
        command.op = op;
        command.quiet = words.endsWithNoreply();
        commands.setKey(command, words.start(1), words.length(1));
        return command;
    }

    private void reply(byte[] line) {
        commands.addReply(words.endsWithNoreply() ? Lines.NOTHING : line);
    }

    /** Adds the error if it has too few. */
    private boolean hasWords(int least) {
        if (words.count < least) {
            commands.addReply(Lines.BAD_FORMAT);
        }
        return words.count >= least;
    }
}
