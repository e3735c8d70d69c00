package io.micakv.server.internal.redis;

import static io.micakv.server.internal.redis.RedisCommand.ABSOLUTE;
import static io.micakv.server.internal.redis.RedisCommand.IF_ABSENT;
import static io.micakv.server.internal.redis.RedisCommand.IF_EQUAL;
import static io.micakv.server.internal.redis.RedisCommand.IF_PRESENT;
import static io.micakv.server.internal.redis.RedisCommand.IN_SECONDS;
import static io.micakv.server.internal.redis.RedisCommand.KEEPS_EXPIRY;
import static io.micakv.server.internal.redis.RedisCommand.RELATIVE;
import static io.micakv.server.internal.redis.RedisCommand.RETURNS_INTEGER;
import static io.micakv.server.internal.redis.RedisCommand.RETURNS_OLD;

import io.micakv.server.internal.redis.RedisCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Turns a command on one string into its step, or into the error that Valkey gives. */
final class StringSyntax {
    private static final byte[] BAD_OFFSET = Resp.error("ERR offset is out of range");
    private static final byte[] DECREMENT_OVERFLOW = Resp.error("ERR decrement would overflow");

    private final Steps steps;
    private final Arguments arguments;

    StringSyntax(Steps steps, Arguments arguments) {
        this.steps = steps;
        this.arguments = arguments;
    }

    void parse(Verb verb) {
        switch (verb) {
            case GET -> steps.add(Kind.GET, arguments, 1);
            case SET -> parseSet(verb, addWithValue(Kind.SET, 2));
            case SETEX, PSETEX -> {
                RedisCommand step = addWithValue(Kind.SET, 3);
                step.options |= RELATIVE | (verb == Verb.SETEX ? IN_SECONDS : 0);
                refuseIf(ExpirySyntax.parseTime(verb, step, arguments, 2, true));
            }
            case SETNX -> addWithValue(Kind.SET, 2).options |= IF_ABSENT | RETURNS_INTEGER;
            case GETSET -> addWithValue(Kind.SET, 2).options |= RETURNS_OLD;
            case GETEX -> parseGetEx(verb, steps.add(Kind.GET_AND_EXPIRE, arguments, 1));
            case GETDEL -> steps.add(Kind.GET_AND_DELETE, arguments, 1);
            case APPEND -> addWithValue(Kind.APPEND, 2);
            case STRLEN -> steps.add(Kind.LENGTH, arguments, 1);
            case GETRANGE, SUBSTR -> parseGetRange(steps.add(Kind.GET_RANGE, arguments, 1));
            case SETRANGE -> parseSetRange(addWithValue(Kind.SET_RANGE, 3));
            case DELIFEQ -> addWithValue(Kind.DELETE_IF_EQUAL, 2);
            case INCR, DECR -> steps.add(Kind.INCREMENT, arguments, 1).number = verb == Verb.INCR ? 1 : -1;
            case INCRBY, DECRBY -> parseIncrement(verb, steps.add(Kind.INCREMENT, arguments, 1));
            default -> addWithValue(Kind.INCREMENT_FLOAT, 2);
        }
    }

    private void parseSet(Verb verb, RedisCommand step) {
        int condition = 0;
        int expiry = 0;
        int timeAt = 0;
        for (int i = 3; i < arguments.count; i++) {
            boolean more = i + 1 < arguments.count;
            int nextCondition = arguments.is(i, "nx")
                    ? IF_ABSENT
                    : arguments.is(i, "xx") ? IF_PRESENT : more && arguments.is(i, "ifeq") ? IF_EQUAL : 0;
            int nextExpiry = arguments.is(i, "keepttl") ? KEEPS_EXPIRY : more ? unitOf(i) : 0;
            if (nextCondition != 0 && (condition == 0 || (condition == nextCondition && condition != IF_EQUAL))) {
                condition = nextCondition;
                if (condition == IF_EQUAL) {
                    step.operandAt = arguments.start(++i);
                    step.operandLength = arguments.length(i);
                }
            } else if (nextExpiry != 0 && (expiry == 0 || expiry == nextExpiry)) {
                expiry = nextExpiry;
                timeAt = expiry == KEEPS_EXPIRY ? 0 : ++i;
            } else if (arguments.is(i, "get")) {
                step.options |= RETURNS_OLD;
            } else {
                steps.refuseLast(Resp.SYNTAX);
                return;
            }
        }
        step.options |= condition | expiry;
        refuseIf(timeAt == 0 ? null : ExpirySyntax.parseTime(verb, step, arguments, timeAt, true));
    }

    private void parseGetEx(Verb verb, RedisCommand step) {
        int expiry = KEEPS_EXPIRY;
        int timeAt = 0;
        for (int i = 2; i < arguments.count; i++) {
            boolean persists = arguments.is(i, "persist");
            int next = i + 1 < arguments.count ? unitOf(i) : 0;
            if ((next == 0 && !persists) || (expiry != KEEPS_EXPIRY && expiry != next)) {
                steps.refuseLast(Resp.SYNTAX);
                return;
            }
            expiry = next;
            timeAt = persists ? 0 : ++i;
        }
        step.options |= expiry;
        refuseIf(timeAt == 0 ? null : ExpirySyntax.parseTime(verb, step, arguments, timeAt, true));
    }

    private void parseGetRange(RedisCommand step) {
        boolean valid = arguments.parse(2);
        step.number = arguments.number;
        valid &= arguments.parse(3);
        step.other = arguments.number;
        refuseIf(valid ? null : Resp.NOT_AN_INTEGER);
    }

    private void parseSetRange(RedisCommand step) {
        boolean valid = arguments.parse(2);
        // Any offset beyond the longest value is as bad as another.
        step.number = Math.min(arguments.number, Integer.MAX_VALUE);
        refuseIf(!valid ? Resp.NOT_AN_INTEGER : step.number < 0 ? BAD_OFFSET : null);
    }

    private void parseIncrement(Verb verb, RedisCommand step) {
        boolean valid = arguments.parse(2);
        step.number = verb == Verb.INCRBY ? arguments.number : -arguments.number;
        refuseIf(
                !valid
                        ? Resp.NOT_AN_INTEGER
                        : verb == Verb.DECRBY && arguments.number == Long.MIN_VALUE ? DECREMENT_OVERFLOW : null);
    }

    /** The options that a word such as EX stands for, or 0. */
    private int unitOf(int index) {
        int base = arguments.is(index, "ex") || arguments.is(index, "px")
                ? RELATIVE
                : arguments.is(index, "exat") || arguments.is(index, "pxat") ? ABSOLUTE : 0;
        return base | (arguments.is(index, "ex") || arguments.is(index, "exat") ? IN_SECONDS : 0);
    }

    private RedisCommand addWithValue(Kind kind, int index) {
        RedisCommand step = steps.add(kind, arguments, 1);
        steps.setValue(step, arguments, index);
        return step;
    }

    private void refuseIf(byte @Nullable [] error) {
        if (error != null) {
            steps.refuseLast(error);
        }
    }
}
