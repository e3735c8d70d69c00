package io.micakv.server.internal.memcached;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Versions;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Turns the words of a meta command into a command, or into the error line that memcached gives. */
final class MetaSyntax {
    private static final String LETTERS = "bcfhklqstuvxCDEFIJLMNOPRT";
    private static final int MAX_WORDS = 20;
    /** With its letter. */
    private static final int MAX_OPAQUE_BYTES = 32;

    private final CommandList commands;
    private final Words words;
    private int mode;
    private boolean opaqueTooLong;

    MetaSyntax(CommandList commands, Words words) {
        this.commands = commands;
        this.words = words;
    }

    boolean isMeta() {
        return words.count > 0 && words.length(0) == 2 && words.text.get(words.start(0)) == 'm';
    }

    /** Adds one command, and returns the length of the data block that follows. */
    int parse() {
        Kind kind = switch (words.text.get(words.start(0) + 1)) {
            case 'g' -> Kind.META_GET;
            case 's' -> Kind.META_SET;
            case 'd' -> Kind.META_DELETE;
            case 'a' -> Kind.META_ARITHMETIC;
            case 'e' -> Kind.META_DEBUG;
            default -> Kind.REPLY;
        };
        byte[] refusal = checkLine(kind);
        if (refusal != null) {
            commands.addReply(refusal);
            return TextSyntax.NO_DATA;
        }
        int dataBytes = kind == Kind.META_SET ? (int) words.number : TextSyntax.NO_DATA;
        MemcachedCommand command = commands.add(kind);
        commands.setKey(command, words.start(1), words.length(1));
        if (words.length(1) > ItemLimits.MAX_KEY_BYTES || words.count > MAX_WORDS) {
            refusal = errorOf(command, words.count > MAX_WORDS ? Lines.TOO_MANY_FLAGS : Lines.BAD_FORMAT);
        } else {
            refusal =
                    kind == Kind.META_DEBUG ? parseDebug(command) : parseFlags(command, kind == Kind.META_SET ? 3 : 2);
        }
        if (refusal != null) {
            commands.refuseLast(refusal, false);
        }
        return dataBytes;
    }

    private byte @Nullable [] checkLine(Kind kind) {
        if (kind == Kind.REPLY) {
            return words.is(0, "mn") ? Lines.META_NO_OP : Lines.ERROR;
        }
        return words.count < 2 || (kind == Kind.META_SET && !(words.count > 2 && words.parseLength(2)))
                ? Lines.BAD_FORMAT
                : null;
    }

    private byte @Nullable [] parseDebug(MemcachedCommand command) {
        return !words.is(2, "b") || commands.decodeKey(command) ? null : Lines.BAD_FORMAT;
    }

    private byte @Nullable [] parseFlags(MemcachedCommand command, int first) {
        command.metaTo = words.end(words.count - 1);
        command.metaFrom = first < words.count ? words.start(first) : command.metaTo;

        command.flags = 0;
        command.exptime = 0;
        command.delta = 1;
        command.initial = 0;
        command.version = 0;
        mode = 0;
        opaqueTooLong = false;
        byte[] error = null;
        for (int i = first; i < words.count; i++) {
            int letter = words.text.get(words.start(i));
            if (letter < 'A' || letter > 'z') {
                return Lines.BAD_FORMAT;
            }
            if (LETTERS.indexOf(letter) < 0 || command.has((char) letter)) {
                error = LETTERS.indexOf(letter) >= 0 ? Lines.DUPLICATE_FLAG : Lines.INVALID_FLAG;
                break;
            }
            command.letters |= MemcachedCommand.bitOf(letter);
            byte[] tokenError = parseToken(command, letter, i);
            error = tokenError != null ? tokenError : error;
        }
        if (error != null) {
            return errorOf(command, error);
        }
        command.quiet = command.has('q');
        error = chooseOp(command);
        return error == null && opaqueTooLong ? Lines.OPAQUE_TOO_LONG : error;
    }

    private static byte[] errorOf(MemcachedCommand command, byte[] error) {
        return command.kind == Kind.META_ARITHMETIC ? Lines.INVALID_OR_DUPLICATE_FLAG : error;
    }

    private byte @Nullable [] parseToken(MemcachedCommand command, int letter, int index) {
        byte[] error = switch (letter) {
            case 'T', 'N', 'R' -> words.parseSigned(index, 1) ? null : Lines.BAD_TOKEN;
            case 'C' -> words.parseUnsigned(index, 1) ? null : Lines.BAD_TOKEN;
            case 'E' -> words.parseUnsigned(index, 1) && words.number != Versions.RESERVED ? null : Lines.BAD_TOKEN;
            case 'F' -> words.parseFlags(index, 1) ? null : Lines.BAD_FORMAT;
            case 'J' -> words.parseUnsigned(index, 1) ? null : Lines.BAD_INITIAL;
            case 'D' -> words.parseUnsigned(index, 1) ? null : Lines.BAD_META_DELTA;

            case 'b' -> commands.decodeKey(command) ? null : Lines.BAD_BASE64;
            default -> null;
        };
        switch (letter) {
            case 'T' -> command.exptime = words.number;
            case 'N' -> command.vivifyExptime = words.number;
            case 'R' -> command.recacheExptime = words.number;
            case 'C' -> command.version = words.number;
            case 'F' -> command.flags = (int) words.number;
            case 'J' -> command.initial = words.number;
            case 'D' -> command.delta = words.number;
            case 'E' -> command.chosenVersion = words.number;
            case 'M' -> mode = words.length(index) > 1 ? words.text.get(words.start(index) + 1) : ' ';
            case 'O' -> opaqueTooLong = words.length(index) > MAX_OPAQUE_BYTES;
            default -> {}
        }
        return error;
    }

    private byte @Nullable [] chooseOp(MemcachedCommand command) {
        Op op = Op.PUT;
        if (command.kind == Kind.META_SET) {
            op = switch (mode) {
                case 0, 'S' -> Op.PUT;
                case 'E' -> Op.ADD;
                case 'R' -> Op.REPLACE;
                case 'A' -> Op.APPEND;
                case 'P' -> Op.PREPEND;
                default -> null;
            };
        } else if (command.kind == Kind.META_ARITHMETIC) {
            op = switch (mode) {
                case 0, 'I', '+' -> Op.INCREMENT;
                case 'D', '-' -> Op.DECREMENT;
                default -> null;
            };
        }
        if (op == null) {
            return command.kind == Kind.META_SET ? Lines.BAD_SET_MODE : Lines.BAD_ARITHMETIC_MODE;
        }
        command.op = op;
        return null;
    }
}
