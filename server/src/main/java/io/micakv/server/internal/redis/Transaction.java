package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.redis.RedisCommand.Kind;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * A connection's MULTI and WATCH. The queued commands stay in the input as they came, and EXEC decodes them again into
 * one group.
 */
final class Transaction {
    /** A command on a whole database counts as so many arguments. */
    private static final int KEYSPACE_WEIGHT = 4096;

    private static final byte[] TOO_LARGE =
            Resp.error("ERR a transaction may have up to 32 MiB and " + RequestReader.MAX_ARGUMENTS + " arguments");
    private static final byte[] ABORTED = Resp.error("EXECABORT Transaction discarded because of previous errors.");
    private static final byte[] TOO_MANY_WATCHES =
            Resp.error("ERR a connection may watch up to " + Session.MAX_WATCHED_KEYS + " keys");

    private final Steps steps;
    private final Session session;
    private final RequestReader reader;
    private final Arguments arguments;
    private final Consumer<Verb> parser;

    private boolean open;

    /** A command could not be queued, so EXEC will run none. */
    private boolean spoiled;

    /** Where the queued commands start in the input. */
    private int start;

    private int queued;
    private long weight;
    private boolean needsAllKeys;

    /** {@code parser} adds the steps of the request that the reader has. */
    Transaction(Steps steps, RequestReader reader, Consumer<Verb> parser) {
        this.steps = steps;
        this.reader = reader;
        this.parser = parser;
        session = steps.session;
        arguments = reader.arguments;
    }

    boolean isOpen() {
        return open;
    }

    /** The input before this is not needed any more. */
    int firstNeeded() {
        // Empty lines and the start of a request count too, or they could pile up.
        spoiled |= open && reader.position - start > 2 * RequestReader.MAX_REQUEST_BYTES;
        return open && !spoiled ? start : Integer.MAX_VALUE;
    }

    void shift(int bytes) {
        start -= bytes;
    }

    /** Replies to a command that is not even queued. */
    void refuse(byte[] error) {
        spoiled = true;
        steps.reply(error);
    }

    void discard() {
        open = false;
        session.unwatch();
    }

    /** For any command while it is open, and otherwise for those of its own family. */
    void take(Verb verb) {
        if (open) {
            switch (verb) {
                case EXEC -> exec();
                case DISCARD -> {
                    discard();
                    steps.reply(Resp.OK);
                }
                case MULTI, WATCH ->
                    refuse(Resp.error("ERR Command '" + verb.label + "' not allowed inside a transaction"));
                default -> queue(verb);
            }
            return;
        }
        switch (verb) {
            case MULTI -> begin();
            case WATCH -> watch();
            case UNWATCH -> {
                session.unwatch();
                steps.reply(Resp.OK);
            }
            default -> steps.reply(Resp.error("ERR " + verb + " without MULTI"));
        }
    }

    private void begin() {
        open = true;
        spoiled = false;
        needsAllKeys = false;
        start = reader.position;
        queued = 0;
        weight = 0;
        steps.reply(Resp.OK);
    }

    private void queue(Verb verb) {
        boolean wide = verb.family == Verb.Family.KEYSPACE || verb.family == Verb.Family.SERVER || verb == Verb.CLIENT;
        weight += wide && verb != Verb.TIME ? KEYSPACE_WEIGHT : arguments.count;
        if (weight > RequestReader.MAX_ARGUMENTS
                || (!spoiled && reader.position - start > RequestReader.MAX_REQUEST_BYTES)) {
            refuse(TOO_LARGE);
            return;
        }
        needsAllKeys |= verb.family == Verb.Family.KEYSPACE;
        queued++;
        steps.reply(Resp.QUEUED);
    }

    private void exec() {
        open = false;
        if (spoiled) {
            steps.reply(ABORTED);
        } else if (session.watchFailed) {
            steps.reply(Resp.error("EXECABORT Transaction discarded because a WATCH failed."));
        } else if (steps.clustered && needsAllKeys) {
            steps.reply(Resp.CROSS_SLOT);
        } else {
            addGroup();
        }
        session.unwatch();
    }

    private void addGroup() {
        Batch<RedisCommand> batch = steps.batch;
        int index = batch.count();
        RedisCommand head = steps.reply(Resp.NOTHING);
        for (int i = 0; i < session.watches.size(); i++) {
            Session.Watch watch = session.watches.get(i);
            RedisCommand check = steps.add(Kind.CHECK_WATCH);
            int keyAt = batch.decodedKeys.length;
            batch.setKey(check, batch.decodedKeys.put(watch.key), keyAt, watch.key.length);
            check.number = watch.token;
        }
        steps.add(Kind.ARRAY).number = queued;
        session.save();
        addQueued();
        batch.endGroup(index);
        if (steps.clustered && (!head.oneKey || hasRefusedMember(index))) {
            batch.truncate(index);
            session.restore();
            steps.reply(Resp.CROSS_SLOT);
        } else if (session.hasChanged()) {
            RedisCommand end = steps.add(Kind.END_OF_EXEC);
            end.leader = head;
            end.session = session;
            steps.endsBatch = true;
        }
    }

    private void addQueued() {
        int execAt = reader.start;
        int end = reader.position;
        steps.inTransaction = true;
        for (reader.seek(start); reader.position < execAt; ) {
            reader.read(true);
            if (arguments.count > 0) {
                parser.accept(Objects.requireNonNull(Verb.of(arguments, 0)));
            }
        }
        steps.inTransaction = false;
        reader.seek(end);
    }

    @SuppressWarnings("ReferenceEquality")
    private boolean hasRefusedMember(int head) {
        for (int i = head + 1; i < steps.batch.count(); i++) {
            if (steps.batch.get(i).kind == Kind.REPLY && steps.batch.get(i).text == Resp.CROSS_SLOT) {
                return true;
            }
        }
        return false;
    }

    private void watch() {
        Batch<RedisCommand> batch = steps.batch;
        int first = batch.count();
        session.firstNewWatch = session.watches.size();
        for (int i = 1; i < arguments.count; i++) {
            RedisCommand step = steps.add(Kind.WATCH, arguments, i);
            step.kept = true;
            byte[] key = batch.keysOf(step).toArray(step.keyAt, step.keyLength);
            if (!session.watchedKeys.add(ByteBuffer.wrap(key))) {
                batch.truncate(batch.count() - 1);
            } else if (session.watches.size() < Session.MAX_WATCHED_KEYS) {
                session.watches.add(new Session.Watch(key));
            } else {
                batch.truncate(first);
                session.unwatch();
                session.watchFailed = true;
                steps.reply(TOO_MANY_WATCHES);
                return;
            }
        }
        steps.add(Kind.END_OF_WATCH).session = session;
        steps.endsBatch = true;
    }
}
