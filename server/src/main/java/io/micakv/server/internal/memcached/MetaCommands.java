package io.micakv.server.internal.memcached;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.engine.internal.operation.Decimal;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Versions;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Runs the meta commands on the selected key, and writes their replies. A command may take several operations; no one
 * comes between them, because the pipeline holds the key throughout.
 */
final class MetaCommands {
    private static final long HD = IoBuffer.wordOf("HD");
    private static final long VA = IoBuffer.wordOf("VA");
    private static final long EN = IoBuffer.wordOf("EN");
    private static final long NS = IoBuffer.wordOf("NS");
    private static final long EX = IoBuffer.wordOf("EX");
    private static final long NF = IoBuffer.wordOf("NF");

    /** The flags that each reply may return, beside the key and the opaque token. */
    private static final long GET_RETURNS = letters("cfhlstTNR");

    private static final long ARITHMETIC_RETURNS = letters("ctTN");
    private static final long SET_RETURNS = letters("cs");

    private final ItemAccess access;
    private final Item item;
    private final MemorySegment digits = Arena.ofAuto().allocate(Decimal.MAX_DIGITS);
    /** Flags act from left to right, so that {@code t} shows the effect of a {@code T} before it only. */
    private long expiresAtMillis;

    private boolean created;
    private boolean won;

    MetaCommands(ItemAccess access) {
        this.access = access;
        item = access.found;
    }

    void get(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        boolean hit = access.read(command.has('u'));
        access.counters.increment(MemcachedCounter.ofRead(command.has('T'), hit));
        created = !hit && command.has('N') && create(command, 0, 0) == Outcome.OK;
        if (!hit && !created) {
            replyPlainly(EN, !command.quiet, command, input, out);
            return;
        }
        boolean claimed = (item.state & Item.CLAIMED) != 0;
        boolean stale = (item.state & Item.STALE) != 0;
        // A client that names the version has the value already.
        boolean withValue = command.has('v') && !(command.has('C') && command.version == item.version);
        putCode(withValue, item.valueLength, out);
        putFlags(command, GET_RETURNS, input, out);
        won = !claimed && (won || stale);
        putFlagIf(claimed, 'Z', out);
        putFlagIf(stale, 'X', out);
        putFlagIf(won, 'W', out);
        out.endLine();
        if (withValue) {
            access.putValue(out);
        }
        access.annotate((command.has('u') ? 0 : Item.FETCHED) | (won ? Item.CLAIMED : 0));
        storeExpiry();
    }

    void set(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        access.setValue(
                input.memory, command.valueAt, command.valueLength, command.flags, access.expiryOf(command.exptime));
        boolean compares = command.has('C') && (command.op == Op.PUT || command.op == Op.REPLACE);
        boolean extend = command.op == Op.APPEND || command.op == Op.PREPEND;
        Outcome outcome;
        if (compares && command.has('I') && access.peek() && Versions.isOlder(command.version, item.version)) {
            // A late writer's value is better than none, but does not end the wait for a fresh one.
            access.write.item.expiresAtMillis = item.expiresAtMillis;
            access.write.item.state = Item.STALE | (item.state & Item.CLAIMED);
            outcome = access.apply(Op.PUT, 0);
        } else if (extend && command.version != 0 && hasOtherVersion(command)) {
            replyToSet(EX, command, input, out);
            return;
        } else if (extend && command.has('N') && !access.peek()) {
            access.write.item.expiresAtMillis = access.expiryOf(command.vivifyExptime);
            outcome = access.apply(Op.ADD, 0);
        } else {
            outcome = access.apply(compares ? Op.COMPARE_AND_SET : command.op, command.version);
        }
        byte[] error = extend && outcome == Outcome.TOO_LARGE ? null : Lines.errorOf(outcome);
        if (error != null) {
            out.put(error);
        } else if (outcome != Outcome.OK) {
            replyToSet(compares ? codeOf(outcome) : NS, command, input, out);
        } else if (!command.quiet) {
            replyToSet(HD, command, input, out);
        }
    }

    void delete(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        Outcome outcome = hasOtherVersion(command) ? Outcome.EXISTS : Outcome.OK;
        if (outcome == Outcome.OK && command.has('x')) {
            access.setValue(digits, 0, 0, command.flags, access.expiryOf(command.exptime));
            long chosen = access.write.version;
            // As in memcached, the emptied item keeps its version.
            access.write.version = chosen == 0 && access.peek() ? item.version : chosen;
            outcome = access.apply(Op.REPLACE, 0);
            access.write.version = chosen;
        }
        if (outcome == Outcome.OK && (command.has('I') || !command.has('x'))) {
            outcome = access.apply(command.has('I') ? Op.INVALIDATE : Op.DELETE, 0);
        }
        if (outcome == Outcome.OK && command.has('I') && command.has('T')) {
            access.setExpiry(access.expiryOf(command.exptime));
        }
        replyPlainly(codeOf(outcome), outcome != Outcome.OK || !command.quiet, command, input, out);
    }

    void arithmetic(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        Outcome outcome = command.version != 0 && hasOtherVersion(command)
                ? Outcome.EXISTS
                : access.apply(command.op, command.delta);
        long number = access.write.result;
        created = outcome == Outcome.NOT_FOUND && command.has('N');
        if (created) {
            number = command.initial;
            int start = Decimal.formatEndingAt(digits, Decimal.MAX_DIGITS, number);
            outcome = create(command, start, Decimal.MAX_DIGITS - start);
        }
        byte[] error = Lines.errorOf(outcome);
        if (error != null) {
            out.put(error);
        } else if (outcome != Outcome.OK) {
            replyPlainly(codeOf(outcome), true, command, input, out);
        } else {
            int start = out.length;
            access.peek();
            putCode(command.has('v'), Decimal.digitsOf(number), out);
            putFlags(command, ARITHMETIC_RETURNS, input, out);
            out.endLine();
            if (command.has('v')) {
                out.putUnsigned(number).endLine();
            }
            storeExpiry();
            // The flags had to act even if no one hears of it.
            out.length = command.quiet ? start : out.length;
        }
    }

    void debug(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        if (!access.peek()) {
            out.put(Lines.META_MISS);
            return;
        }
        out.put(ascii("ME "))
                .put(input.memory, command.spelledAt, command.spelledLength)
                .put(ascii(" exp="));
        access.putTtl(out, item.expiresAtMillis);
        String fetched = (item.state & Item.FETCHED) != 0 ? "yes" : "no";
        out.put(IoBuffer.line(" la=" + access.secondsSinceWrite() + " cas=" + Long.toUnsignedString(item.version)
                + " fetch=" + fetched + " cls=1 size=" + (access.write.key.length + item.valueLength)));
    }

    /**
     * Stores some of {@link #digits}. An expiry that has passed is left to the flags, which must find the item first.
     */
    private Outcome create(MemcachedCommand command, int at, int length) {
        long expiry = access.expiryOf(command.vivifyExptime);
        access.setValue(digits, at, length, 0, expiry > access.nowMillis() ? expiry : Item.NEVER);
        Outcome outcome = access.apply(Op.ADD, 0);
        access.peek();
        return outcome;
    }

    private boolean hasOtherVersion(MemcachedCommand command) {
        return command.has('C') && access.peek() && item.version != command.version;
    }

    private void storeExpiry() {
        if (expiresAtMillis != item.expiresAtMillis) {
            access.setExpiry(expiresAtMillis);
        }
    }

    private void replyToSet(long code, MemcachedCommand command, IoBuffer input, IoBuffer out) {
        if (code != HD || !command.has('s') || !access.peek()) {
            item.valueLength = command.valueLength;
        }
        item.version = code == HD ? access.lastVersion() : 0;
        putFlags(command, SET_RETURNS, input, out.putWord(code, 2));
        out.endLine();
    }

    private void replyPlainly(long code, boolean wanted, MemcachedCommand command, IoBuffer input, IoBuffer out) {
        if (wanted) {
            putFlags(command, 0, input, out.putWord(code, 2));
            out.endLine();
        }
    }

    private void putFlags(MemcachedCommand command, long allowed, IoBuffer input, IoBuffer out) {
        expiresAtMillis = created ? Item.NEVER : item.expiresAtMillis;
        won = false;
        int end;
        for (int at = command.metaFrom; at < command.metaTo; at = input.skipSpaces(end, command.metaTo)) {
            end = input.indexOf(' ', at, command.metaTo);
            char letter = (char) input.get(at);
            if (letter == 'O') {
                out.put(' ').put(input.memory, at, end - at);
            } else if (letter == 'k') {
                out.put(' ').put('k').put(input.memory, command.spelledAt, command.spelledLength);
                putFlagIf(command.has('b'), 'b', out);
            } else if ((allowed & MemcachedCommand.bitOf(letter)) != 0) {
                applyFlag(letter, command, out);
            }
        }
    }

    private void applyFlag(char letter, MemcachedCommand command, IoBuffer out) {
        switch (letter) {
            case 'T' -> expiresAtMillis = access.expiryOf(command.exptime);
            case 'N' -> {
                expiresAtMillis = created ? access.expiryOf(command.vivifyExptime) : expiresAtMillis;
                won |= created;
            }
            case 'R' -> won |= !created && expiresAtMillis != Item.NEVER && isDueWithin(command.recacheExptime);
            case 't' -> access.putTtl(out.put(' ').put('t'), expiresAtMillis);
            default -> out.put(' ').put(letter).putUnsigned(numberOf(letter));
        }
    }

    /** In whole seconds, as {@code t} shows them. */
    private boolean isDueWithin(long exptime) {
        return expiresAtMillis + 1000 <= access.expiryOf(exptime);
    }

    private long numberOf(char letter) {
        return switch (letter) {
            case 'c' -> item.version;
            case 'f' -> Integer.toUnsignedLong(item.flags);
            case 'h' -> (item.state & Item.FETCHED) != 0 ? 1 : 0;
            case 'l' -> access.secondsSinceWrite();
            default -> item.valueLength;
        };
    }

    private static void putCode(boolean withValue, int valueLength, IoBuffer out) {
        if (withValue) {
            out.putWord(VA, 2).put(' ').putUnsigned(valueLength);
        } else {
            out.putWord(HD, 2);
        }
    }

    private static void putFlagIf(boolean condition, char letter, IoBuffer out) {
        if (condition) {
            out.put(' ').put(letter);
        }
    }

    private static long codeOf(Outcome outcome) {
        return outcome == Outcome.OK ? HD : outcome == Outcome.EXISTS ? EX : NF;
    }

    private static long letters(String letters) {
        return letters.chars().mapToLong(MemcachedCommand::bitOf).sum();
    }

    private static byte[] ascii(String text) {
        return text.getBytes(US_ASCII);
    }
}
