package io.micakv.server.internal.redis;

import static io.micakv.server.internal.redis.RedisCommand.ABSOLUTE;
import static io.micakv.server.internal.redis.RedisCommand.IF_ABSENT;
import static io.micakv.server.internal.redis.RedisCommand.IF_EARLIER;
import static io.micakv.server.internal.redis.RedisCommand.IF_LATER;
import static io.micakv.server.internal.redis.RedisCommand.IF_PRESENT;
import static io.micakv.server.internal.redis.RedisCommand.IN_SECONDS;
import static io.micakv.server.internal.redis.RedisCommand.RELATIVE;

import io.micakv.server.internal.redis.RedisCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Turns a command of the EXPIRE and TTL families into its step. Their conditions are about the expiry, not the key. */
final class ExpirySyntax {
    private ExpirySyntax() {}

    static void parse(Verb verb, Steps steps, Arguments arguments) {
        RedisCommand step = steps.add(verb.writes ? Kind.EXPIRE : Kind.TIME_TO_LIVE, arguments, 1);
        step.options |= switch (verb) {
            case EXPIRE, TTL -> RELATIVE | IN_SECONDS;
            case PEXPIRE, PTTL -> RELATIVE;
            case EXPIREAT, EXPIRETIME -> ABSOLUTE | IN_SECONDS;
            case PEXPIREAT, PEXPIRETIME -> ABSOLUTE;
            default -> IF_PRESENT;
        };
        if (arguments.count > 2) {
            byte[] error = parseConditions(step, arguments);
            error = error != null ? error : parseTime(verb, step, arguments, 2, false);
            if (error != null) {
                steps.refuseLast(error);
            }
        }
    }

    /** Sets the step's time in milliseconds from an argument in the unit of its options, or returns the error. */
    static byte @Nullable [] parseTime(Verb verb, RedisCommand step, Arguments arguments, int index, boolean positive) {
        if (!arguments.parse(index)) {
            return Resp.NOT_AN_INTEGER;
        }
        long unit = step.has(IN_SECONDS) ? 1000 : 1;
        long latest = Long.MAX_VALUE - (step.has(RELATIVE) ? System.currentTimeMillis() : 0);
        if (arguments.number > latest / unit || arguments.number < (positive ? 1 : Long.MIN_VALUE / unit)) {
            return Resp.error("ERR invalid expire time in '" + verb.label + "' command");
        }
        step.number = arguments.number * unit;
        return null;
    }

    private static byte @Nullable [] parseConditions(RedisCommand step, Arguments arguments) {
        for (int i = 3; i < arguments.count; i++) {
            int condition = arguments.is(i, "nx")
                    ? IF_ABSENT
                    : arguments.is(i, "xx")
                            ? IF_PRESENT
                            : arguments.is(i, "gt") ? IF_LATER : arguments.is(i, "lt") ? IF_EARLIER : 0;
            if (condition == 0) {
                return Resp.error("ERR Unsupported option " + arguments.excerpt(i));
            }
            step.options |= condition;
        }
        if (step.has(IF_ABSENT) && step.has(IF_PRESENT | IF_LATER | IF_EARLIER)) {
            return Resp.error("ERR NX and XX, GT or LT options at the same time are not compatible");
        }
        return step.has(IF_LATER) && step.has(IF_EARLIER)
                ? Resp.error("ERR GT and LT options at the same time are not compatible")
                : null;
    }
}
