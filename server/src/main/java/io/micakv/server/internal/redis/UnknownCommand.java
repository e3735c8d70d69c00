package io.micakv.server.internal.redis;

import java.util.Locale;
import java.util.regex.Pattern;

/** The error for a command that the port does not know. It says so plainly if Redis has that command. */
final class UnknownCommand {
    private static final int MAX_QUOTED_CHARS = 128;

    private static final Pattern OTHER_TYPES = Pattern.compile(
            "h(set|get|del|m[sg]et|incrby|exists|keys|vals|len|scan|randfield|strlen|p?expire|p?ttl|persist).*"
                    + "|b?[lr](push|pop).*|b?lm(ove|pop)|l(range|len|index|insert|rem|set|trim|pos)"
                    + "|s(add|rem|members|m?ismember|card|pop|randmember|scan|move|union|inter|diff|ort).*"
                    + "|b?z(add|rem|r(ev)?ran[gk]|m?score|card|count|incrby|m?pop|scan|union|inter|diff|lex|rand).*"
                    + "|x(add|read|r(ev)?range|len|del|trim|ack|group|info|claim|autoclaim|pending).*"
                    + "|pf(add|count|merge)|geo.+|[gs]etbit|bit(count|op|pos|field).*|json\\..+");
    private static final Pattern SCRIPTS = Pattern.compile("eval(sha)?(_ro)?|fcall(_ro)?|script|function");
    private static final Pattern MESSAGES = Pattern.compile("[ps]?(un)?subscribe|s?publish|pubsub");

    private UnknownCommand() {}

    static byte[] errorFor(Arguments arguments) {
        String name = arguments.lowerCase(0);
        StringBuilder message = new StringBuilder("ERR unknown command '")
                .append(arguments.excerpt(0))
                .append('\'');
        if (OTHER_TYPES.matcher(name).matches()) {
            message.append(": mica-kv stores strings, and has no other data types");
        } else if (SCRIPTS.matcher(name).matches()) {
            message.append(": mica-kv runs no scripts or functions");
        } else if (MESSAGES.matcher(name).matches()) {
            message.append(": mica-kv has no pub/sub");
        } else {
            message.append(", with args beginning with: ");
            for (int i = 1, left = MAX_QUOTED_CHARS; i < arguments.count && left > 0; i++) {
                int length = Math.min(left, arguments.length(i));
                message.append('\'').append(arguments.excerpt(i), 0, length).append("' ");
                left -= length + 3;
            }
        }
        return Resp.error(message.toString());
    }

    static byte[] errorForSubcommand(Arguments arguments) {
        return Resp.error("ERR unknown subcommand '" + arguments.excerpt(1) + "'. mica-kv has only a part of "
                + arguments.lowerCase(0).toUpperCase(Locale.ROOT));
    }
}
