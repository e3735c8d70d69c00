package io.micakv.server.internal.redis;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.server.internal.redis.RedisCommand.Kind;

/** Turns a command on several keys, or on a key as such, into its steps. */
final class KeySyntax {
    private final Steps steps;
    private final Arguments arguments;

    KeySyntax(Steps steps, Arguments arguments) {
        this.steps = steps;
        this.arguments = arguments;
    }

    void parse(Verb verb) {
        switch (verb) {
            case MGET -> parseGetMany();
            case MSET, MSETNX -> parseSetMany(verb);
            case DEL, UNLINK -> parseSum(Kind.DELETE);
            case EXISTS -> parseSum(Kind.EXISTS);
            case TOUCH -> parseSum(Kind.TOUCH);
            case TYPE -> steps.add(Kind.TYPE, arguments, 1);
            case RENAME, RENAMENX -> parseRename(verb == Verb.RENAMENX);
            default -> parseMemory();
        }
    }

    private void parseGetMany() {
        int head = arguments.count > 2 ? steps.beginGroup() : -1;
        steps.add(Kind.ARRAY).number = arguments.count - 1L;
        for (int i = 1; i < arguments.count; i++) {
            steps.add(Kind.GET, arguments, i);
        }
        steps.endGroup(head);
    }

    private void parseSum(Kind kind) {
        if (arguments.count == 2) {
            steps.add(kind, arguments, 1);
            return;
        }
        int head = steps.beginGroup();
        for (int i = 1; i < arguments.count; i++) {
            steps.add(kind, arguments, i).kept = true;
        }
        steps.add(Kind.SUM);
        steps.endGroup(head);
    }

    private void parseSetMany(Verb verb) {
        boolean onlyNew = verb == Verb.MSETNX;
        if (arguments.count % 2 == 0) {
            steps.reply(Resp.wrongArity(verb.label));
        } else if (arguments.count == 3) {
            addSet(1).options |= onlyNew ? RedisCommand.IF_ABSENT | RedisCommand.RETURNS_INTEGER : 0;
        } else if (onlyNew && steps.clustered) {
            steps.reply(Resp.CROSS_SLOT);
        } else {
            int head = steps.beginGroup();
            RedisCommand leader = steps.reply(Resp.NOTHING);
            for (int i = 1; onlyNew && i < arguments.count; i += 2) {
                steps.add(Kind.REQUIRE_ABSENT, arguments, i).leader = leader;
            }
            for (int i = 1; i < arguments.count; i += 2) {
                RedisCommand step = addSet(i);
                step.kept = true;
                step.leader = leader;
            }
            RedisCommand end = steps.add(Kind.ALL_OK);
            end.leader = leader;
            end.options |= onlyNew ? RedisCommand.RETURNS_INTEGER : 0;
            steps.endGroup(head);
        }
    }

    private void parseRename(boolean onlyNew) {
        if (steps.clustered) {
            steps.reply(Resp.CROSS_SLOT);
            return;
        }
        int head = steps.beginGroup();
        RedisCommand leader = steps.add(Kind.READ_SOURCE, arguments, 1);
        leader.options |= onlyNew ? RedisCommand.IF_ABSENT | RedisCommand.RETURNS_INTEGER : 0;
        steps.add(Kind.WRITE_TARGET, arguments, 2).leader = leader;
        // A key that is renamed to itself stays.
        if (arguments.length(1) != arguments.length(2)
                || !Bytes.equal(
                        arguments.source.memory,
                        arguments.start(1),
                        arguments.source.memory,
                        arguments.start(2),
                        arguments.length(1))) {
            steps.add(Kind.DELETE_SOURCE, arguments, 1).leader = leader;
        } else {
            leader.options |= RedisCommand.IF_EQUAL;
        }
        steps.endGroup(head);
    }

    private void parseMemory() {
        if (!arguments.is(1, "usage")) {
            steps.reply(UnknownCommand.errorForSubcommand(arguments));
        } else if (arguments.count < 3) {
            steps.reply(Resp.wrongArity("memory|usage"));
        } else if (arguments.count != 3 && !(arguments.count == 5 && arguments.is(3, "samples"))) {
            steps.reply(Resp.SYNTAX);
        } else if (arguments.length(2) > ItemLimits.MAX_KEY_BYTES) {
            steps.reply(Resp.KEY_TOO_LONG);
        } else {
            steps.add(Kind.SIZE, arguments, 2);
        }
    }

    private RedisCommand addSet(int index) {
        RedisCommand step = steps.add(Kind.SET, arguments, index);
        steps.setValue(step, arguments, index + 1);
        return step;
    }
}
