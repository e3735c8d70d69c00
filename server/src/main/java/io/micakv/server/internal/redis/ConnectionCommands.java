package io.micakv.server.internal.redis;

import io.micakv.engine.internal.table.Databases;
import java.security.MessageDigest;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The commands about a connection itself. They take effect as they are decoded. */
final class ConnectionCommands {
    private static final int MAX_NAME_BYTES = 1024;
    private static final Pattern NAME = Pattern.compile("[!-~]{0," + MAX_NAME_BYTES + "}");
    private static final byte[] WRONG_PASSWORD =
            Resp.error("WRONGPASS invalid username-password pair or user is disabled.");
    private static final byte[] BAD_NAME =
            Resp.error("ERR Client names cannot contain spaces, newlines or special characters.");

    private final Steps steps;
    private final Session session;
    private final Arguments arguments;
    private final ServerFacts facts;

    ConnectionCommands(Steps steps, Arguments arguments, ServerFacts facts) {
        this.steps = steps;
        this.arguments = arguments;
        this.facts = facts;
        session = steps.session;
    }

    static boolean needsNoLogin(Verb verb) {
        return verb == Verb.AUTH || verb == Verb.HELLO || verb == Verb.QUIT || verb == Verb.RESET;
    }

    void run(Verb verb) {
        switch (verb) {
            case PING, ECHO -> echo();
            case HELLO -> steps.reply(hello());
            case AUTH -> steps.reply(auth());
            case SELECT -> steps.reply(select());
            case CLIENT -> {
                steps.reply(client());
                // A batch must not hold many lists of all clients.
                steps.endsBatch |= arguments.is(1, "list");
            }
            case QUIT -> {
                session.closing = true;
                steps.reply(Resp.OK);
            }
            default -> {
                session.database = 0;
                session.resp3 = false;
                session.name = "";
                session.authenticated = facts.settings.secret() == null;
                steps.replyWith(new Resp.Status("RESET"));
            }
        }
    }

    private void echo() {
        if (arguments.count == 2) {
            steps.setValue(steps.add(RedisCommand.Kind.ECHO), arguments, 1);
        } else {
            steps.reply(arguments.count == 1 ? Resp.PONG : Resp.wrongArity("ping"));
        }
    }

    private byte[] hello() {
        if (arguments.count > 1 && !arguments.parse(1)) {
            return Resp.error("ERR Protocol version is not an integer or out of range");
        }
        long version = arguments.count > 1 ? arguments.number : session.resp3 ? 3 : 2;
        if (version != 2 && version != 3) {
            return Resp.error("NOPROTO unsupported protocol version");
        }
        int userAt = 0;
        String name = session.name;
        for (int i = 2; i < arguments.count; i += arguments.is(i, "auth") ? 3 : 2) {
            if (arguments.is(i, "auth") && i + 2 < arguments.count) {
                userAt = i + 1;
            } else if (arguments.is(i, "setname") && i + 1 < arguments.count) {
                name = arguments.text(i + 1);
            } else {
                return Resp.error("ERR Syntax error in HELLO option '" + arguments.excerpt(i) + "'");
            }
        }
        if (!NAME.matcher(name).matches()) {
            return BAD_NAME;
        }
        if (userAt > 0 && !logIn(userAt, userAt + 1)) {
            return WRONG_PASSWORD;
        }
        if (!session.authenticated) {
            return Resp.error(
                    "NOAUTH HELLO must be called with the client already authenticated, otherwise use HELLO <proto> AUTH <user> <pass>");
        }
        session.name = name;
        session.resp3 = version == 3;
        Map<String, Object> about = new LinkedHashMap<>();
        about.put("server", "mica-kv");
        about.put("version", ServerFacts.REDIS_VERSION);
        about.put("proto", version);
        about.put("id", session.id);
        about.put("mode", "standalone");
        about.put("role", "master");
        about.put("modules", List.of());
        return encode(about);
    }

    private byte[] auth() {
        if (arguments.count > 3) {
            return Resp.SYNTAX;
        }
        if (arguments.count == 2 && facts.settings.secret() == null) {
            return Resp.error(
                    "ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?");
        }
        return logIn(arguments.count - 2, arguments.count - 1) ? Resp.OK : WRONG_PASSWORD;
    }

    /** {@code userAt} is 0 if no user is named. */
    private boolean logIn(int userAt, int passwordAt) {
        byte[] secret = facts.settings.secret();
        boolean right = (userAt == 0 || arguments.text(userAt).equals("default"))
                && (secret == null || MessageDigest.isEqual(secret, arguments.bytes(passwordAt)));
        session.authenticated |= right;
        return right;
    }

    private byte[] select() {
        if (!arguments.parse(1)) {
            return Resp.NOT_AN_INTEGER;
        }
        if (arguments.number < 0 || arguments.number >= Databases.COUNT) {
            return Resp.error("ERR DB index is out of range");
        }
        session.database = (int) arguments.number;
        return Resp.OK;
    }

    private byte[] client() {
        String subcommand = arguments.lowerCase(1);
        int arity = switch (subcommand) {
            case "id", "getname", "info", "list" -> 2;
            case "setname", "no-evict" -> 3;
            case "setinfo" -> 4;
            default -> 0;
        };
        if (arguments.count != arity) {
            return arity == 0 ? UnknownCommand.errorForSubcommand(arguments) : Resp.wrongArity("client|" + subcommand);
        }
        return switch (subcommand) {
            case "id" -> encode(session.id);
            case "getname" -> encode(session.name.isEmpty() ? null : session.name);
            case "info" -> encode(new Resp.Text(facts.describe(session)));
            case "list" ->
                encode(new Resp.Text(facts.sessions.stream()
                        .sorted(Comparator.comparingLong(each -> each.id))
                        .map(facts::describe)
                        .collect(Collectors.joining())));
            case "setname" -> setName(arguments.text(2));
            case "setinfo" -> setInfo(arguments.text(3));
            // No client is ever evicted.
            default -> arguments.is(2, "on") || arguments.is(2, "off") ? Resp.OK : Resp.SYNTAX;
        };
    }

    private byte[] setName(String name) {
        boolean valid = NAME.matcher(name).matches();
        session.name = valid ? name : session.name;
        return valid ? Resp.OK : BAD_NAME;
    }

    private byte[] setInfo(String value) {
        if (!arguments.is(2, "lib-name") && !arguments.is(2, "lib-ver")) {
            return Resp.error("ERR Unrecognized option '" + arguments.excerpt(2) + "'");
        }
        if (!NAME.matcher(value).matches()) {
            return Resp.error(
                    "ERR " + arguments.excerpt(2) + " cannot contain spaces, newlines or special characters.");
        }
        if (arguments.is(2, "lib-name")) {
            session.libraryName = value;
        } else {
            session.libraryVersion = value;
        }
        return Resp.OK;
    }

    private byte[] encode(@Nullable Object value) {
        return Resp.encode(value, session.resp3);
    }
}
