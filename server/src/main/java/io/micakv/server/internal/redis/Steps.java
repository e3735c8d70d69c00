package io.micakv.server.internal.redis;

import io.micakv.engine.internal.table.Databases;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.redis.RedisCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Adds the steps of one connection's commands to its batch. */
final class Steps {
    final Batch<RedisCommand> batch;
    final Session session;
    final boolean clustered;

    /** Whether the steps are already part of a transaction's group. */
    boolean inTransaction;

    /** The batch must run before more is decoded, since that depends on its result. */
    boolean endsBatch;

    Steps(Batch<RedisCommand> batch, Session session, boolean clustered) {
        this.batch = batch;
        this.session = session;
        this.clustered = clustered;
    }

    RedisCommand add(Kind kind) {
        RedisCommand step = batch.add();
        step.kind = kind;
        step.readOnly = !kind.writes;
        step.options = session.resp3 ? RedisCommand.RESP3 : 0;
        step.text = Resp.NOTHING;
        step.leader = step;
        step.operandAt = 0;
        step.operandLength = 0;
        return step;
    }

    /** A step on the key in an argument. */
    RedisCommand add(Kind kind, Arguments arguments, int index) {
        RedisCommand step = add(kind);
        IoBuffer source = arguments.source;
        int at = arguments.start(index);
        int length = arguments.length(index);
        if (session.database == 0 && Databases.isPlain(source.memory, at, length)) {
            batch.setKey(step, source, at, length);
            return step;
        }
        IoBuffer keys = batch.decodedKeys;
        keys.reserve(Databases.MAX_KEY_BYTES);
        int start = keys.length;
        keys.length += Databases.encode(session.database, source.memory, at, length, keys.memory, start);
        batch.setKey(step, keys, start, keys.length - start);
        return step;
    }

    void setValue(RedisCommand step, Arguments arguments, int index) {
        step.valueAt = arguments.start(index);
        step.valueLength = arguments.length(index);
        step.options |= arguments.source == batch.input ? 0 : RedisCommand.INLINE;
    }

    RedisCommand reply(byte[] text) {
        RedisCommand step = add(Kind.REPLY);
        step.text = text;
        return step;
    }

    void replyWith(@Nullable Object value) {
        reply(Resp.encode(value, session.resp3));
    }

    /** Turns the last step into an error. */
    void refuseLast(byte[] error) {
        batch.truncate(batch.count() - 1);
        reply(error);
    }

    /** Starts steps that are atomic together. In a cluster they go one by one. */
    int beginGroup() {
        if (inTransaction || clustered) {
            return -1;
        }
        reply(Resp.NOTHING);
        return batch.count() - 1;
    }

    void endGroup(int head) {
        if (head >= 0) {
            batch.endGroup(head);
        }
    }
}
