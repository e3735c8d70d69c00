package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.server.internal.codec.Glob;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The commands with which tools ask about the server. They are answered as they are decoded. */
final class ServerCommands {
    private static final int MAX_PATTERNS = 256;

    private ServerCommands() {}

    static void run(Verb verb, Steps steps, Arguments arguments, ServerFacts facts) {
        String subcommand = arguments.count > 1 ? arguments.lowerCase(1) : "";
        switch (verb.label + " " + subcommand) {
            case "time " -> {
                long micros = facts.clock.epochMillis * 1000 + facts.clock.micros();
                steps.replyWith(List.of(Long.toString(micros / 1_000_000), Long.toString(micros % 1_000_000)));
            }
            case "command ", "command info" ->
                steps.replyWith(named(arguments).map(ServerCommands::describe).toList());
            case "command count" -> steps.replyWith(Verb.ALL.size());
            case "command list" ->
                steps.replyWith(Verb.ALL.stream().map(each -> each.label).toList());
            case "config get" ->
                steps.reply(
                        arguments.count < 3
                                ? Resp.wrongArity("config|get")
                                : Resp.encode(settings(arguments, facts), steps.session.resp3));
            case "config set" ->
                steps.reply(Resp.error("ERR mica-kv takes its settings from flags, variables or a file, at the start"));
            // Nothing is recorded for these, and there are no scripts to remove.
            case "slowlog get", "latency latest", "latency history" -> steps.replyWith(List.of());
            case "latency histogram", "command docs" -> steps.replyWith(Map.of());
            case "slowlog len", "latency reset" -> steps.replyWith(0);
            case "slowlog reset", "function flush", "script flush" -> steps.reply(Resp.OK);
            default ->
                steps.reply(
                        switch (verb) {
                            case SCRIPT, FUNCTION -> UnknownCommand.errorFor(arguments);
                            case CLUSTER -> Resp.error("ERR This instance has cluster support disabled");
                            default -> UnknownCommand.errorForSubcommand(arguments);
                        });
        }
    }

    private static Stream<Optional<Verb>> named(Arguments arguments) {
        return arguments.count <= 2
                ? Verb.ALL.stream().map(Optional::of)
                : IntStream.range(2, Math.min(arguments.count, MAX_PATTERNS))
                        .mapToObj(i -> Optional.ofNullable(Verb.of(arguments, i)));
    }

    private static @Nullable List<Object> describe(Optional<Verb> known) {
        return known.map(verb -> {
                    boolean onData = verb.keys != Verb.Keys.NONE || verb.family == Verb.Family.KEYSPACE;
                    Set<Resp.Status> flags =
                            onData ? Set.of(new Resp.Status(verb.writes ? "write" : "readonly")) : Set.of();
                    return List.<Object>of(
                            verb.label,
                            verb.arity,
                            flags,
                            verb.keys.first,
                            verb.keys.last,
                            verb.keys.step,
                            Set.of(),
                            Set.of(),
                            Set.of(),
                            Set.of());
                })
                .orElse(null);
    }

    private static Map<String, String> settings(Arguments arguments, ServerFacts facts) {
        Map<String, String> matching = new TreeMap<>();
        Glob glob = new Glob();
        for (int i = 2; i < Math.min(arguments.count, MAX_PATTERNS); i++) {
            byte[] pattern = arguments.lowerCase(i).getBytes(ISO_8859_1);
            glob.compile(MemorySegment.ofArray(pattern), 0, pattern.length);
            facts.configuration().forEach((name, value) -> {
                if (glob.matches(MemorySegment.ofArray(name.getBytes(ISO_8859_1)), 0, name.length())) {
                    matching.put(name, value.toString());
                }
            });
        }
        return matching;
    }
}
