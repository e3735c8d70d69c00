package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.stats.Counters;
import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;

/** Fills one connection's batch: it checks each request, and hands it to the part that knows its command. */
final class RedisDecoder implements Codec.Decoder {
    private final Batch<RedisCommand> batch;
    private final ServerFacts facts;
    private final Counters<RedisCounter> counters;
    private final Session session;
    private final Steps steps;
    private final RequestReader reader;
    private final Arguments arguments;
    private final Transaction transaction;
    private final StringSyntax strings;
    private final KeySyntax keys;
    private final KeyspaceSyntax keyspace;
    private final ConnectionCommands connection;

    RedisDecoder(Batch<RedisCommand> batch, ServerFacts facts, ScanCursors cursors, Counters<RedisCounter> counters) {
        this.batch = batch;
        this.facts = facts;
        this.counters = counters;
        session = facts.newSession();
        steps = new Steps(batch, session, facts.clustered);
        reader = new RequestReader(batch, facts.maxValueBytes());
        arguments = reader.arguments;
        transaction = new Transaction(steps, reader, this::parse);
        strings = new StringSyntax(steps, arguments);
        keys = new KeySyntax(steps, arguments);
        keyspace = new KeyspaceSyntax(steps, arguments, cursors);
        connection = new ConnectionCommands(steps, arguments, facts);
    }

    @Override
    public void decode() {
        steps.endsBatch = false;
        if (keyspace.resume()) {
            return;
        }
        boolean progress = true;
        while (progress && !session.closing && !steps.endsBatch && !batch.isFull()) {
            progress = takeRequest();
        }
        if (batch.count() == 0) {
            int unneeded = Math.min(reader.firstNeeded(), transaction.firstNeeded());
            batch.input.discard(unneeded);
            reader.shift(unneeded);
            transaction.shift(unneeded);
        }
    }

    @Override
    public boolean isClosing() {
        return session.closing;
    }

    @Override
    public boolean isAuthenticated() {
        return session.authenticated;
    }

    @Override
    public void onOpen(SocketAddress local, SocketAddress remote) {
        facts.register(session, local, remote);
    }

    @Override
    public void onClose() {
        facts.sessions.remove(session);
    }

    private boolean takeRequest() {
        RequestReader.Result result = reader.read(session.authenticated);
        if (result == RequestReader.Result.REQUEST && arguments.count > 0) {
            counters.increment(RedisCounter.TOTAL_COMMANDS_PROCESSED);
            check(Verb.of(arguments, 0));
        } else if (result == RequestReader.Result.SKIPPED || result == RequestReader.Result.BROKEN) {
            transaction.refuse(reader.error);
            session.closing = result == RequestReader.Result.BROKEN;
        }
        return result != RequestReader.Result.INCOMPLETE;
    }

    private void check(@Nullable Verb verb) {
        if (verb == null) {
            // A web page can make a browser send a request here, with commands in its body.
            session.closing = arguments.is(0, "post") || arguments.is(0, "host:");
            transaction.refuse(session.closing ? Resp.NOTHING : UnknownCommand.errorFor(arguments));
        } else if (!verb.takes(arguments.count)) {
            refuseArity(verb);
        } else if (!session.authenticated && !ConnectionCommands.needsNoLogin(verb)) {
            transaction.refuse(Resp.NO_AUTH);
        } else if (verb.hasLongKey(arguments)) {
            session.watchFailed |= verb == Verb.WATCH;
            transaction.refuse(Resp.KEY_TOO_LONG);
        } else if (verb == Verb.RESET) {
            transaction.discard();
            parse(verb);
        } else if (transaction.isOpen() && verb != Verb.QUIT) {
            transaction.take(verb);
        } else {
            parse(verb);
        }
    }

    private void refuseArity(Verb verb) {
        if (verb == Verb.EXEC) {
            transaction.discard();
            steps.reply(Resp.error(
                    "EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command"));
        } else {
            transaction.refuse(Resp.wrongArity(verb.label));
        }
    }

    private void parse(Verb verb) {
        switch (verb.family) {
            case STRING -> strings.parse(verb);
            case KEYS -> keys.parse(verb);
            case EXPIRY -> ExpirySyntax.parse(verb, steps, arguments);
            case KEYSPACE -> keyspace.parse(verb);
            case TRANSACTION -> transaction.take(verb);
            case CONNECTION -> connection.run(verb);
            case SERVER -> ServerCommands.run(verb, steps, arguments, facts);
        }
    }
}
