package io.micakv.server.internal.redis;

import static io.micakv.server.internal.redis.RedisCommand.RESP3;
import static io.micakv.server.internal.redis.RedisCommand.STOPPED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.stats.Counters;
import java.util.Objects;

/** Runs the steps of Redis commands and renders their replies, for one thread. */
final class RedisHandler implements Codec.Handler<RedisCommand> {
    private final Keyspace keyspace;
    private final ServerFacts facts;
    private final ScanCursors cursors;
    private final Counters<RedisCounter> counters = new Counters<>(RedisCounter.class);
    private final StringCommands strings;
    private final KeyCommands keys;
    private final KeyspaceCommands databases;

    RedisHandler(Keyspace keyspace, ServerFacts facts, ScanCursors cursors) {
        this.keyspace = keyspace;
        this.facts = facts;
        this.cursors = cursors;
        Items items = new Items(keyspace);
        strings = new StringCommands(items);
        keys = new KeyCommands(items);
        databases = new KeyspaceCommands(keyspace);
        facts.counters.add(counters);
    }

    @Override
    public Codec.Decoder newDecoder(Batch<RedisCommand> batch) {
        counters.increment(RedisCounter.TOTAL_CONNECTIONS_RECEIVED);
        return new RedisDecoder(batch, facts, cursors, counters);
    }

    @Override
    public void run(RedisCommand step, Batch<RedisCommand> batch, IoBuffer out) {
        if (step.kind == RedisCommand.Kind.GET) {
            strings.get(step, out);
        } else if (step.keyLength > 0) {
            runOnKey(step, batch, out);
        } else {
            runWithoutKey(step, batch, out);
        }
    }

    @Override
    public void countTraffic(int bytesRead, int bytesWritten) {
        counters.add(RedisCounter.TOTAL_NET_INPUT_BYTES, bytesRead);
        counters.add(RedisCounter.TOTAL_NET_OUTPUT_BYTES, bytesWritten);
    }

    private void runOnKey(RedisCommand step, Batch<RedisCommand> batch, IoBuffer out) {
        if (step.leader.has(STOPPED)) {
            return;
        }
        IoBuffer arguments = step.argumentsIn(batch);
        switch (step.kind) {
            case SET -> strings.set(step, arguments, out);
            case GET_AND_EXPIRE -> strings.getAndExpire(step, out);
            case GET_AND_DELETE -> strings.getAndDelete(step, out);
            case APPEND -> strings.append(step, arguments, out);
            case LENGTH -> Resp.putInteger(out, keyspace.read(true) ? keyspace.found().valueLength : 0);
            case GET_RANGE -> strings.getRange(step, out);
            case SET_RANGE -> strings.setRange(step, arguments, out);
            case DELETE_IF_EQUAL -> strings.deleteIfEqual(step, arguments, out);
            case INCREMENT -> strings.increment(step, out);
            case INCREMENT_FLOAT -> strings.incrementFloat(step, arguments, out);
            case DELETE -> Resp.putInteger(out, keyspace.apply(Op.DELETE, 0) == Outcome.OK ? 1 : 0);
            case EXISTS, TOUCH -> Resp.putInteger(out, keyspace.read(step.kind == RedisCommand.Kind.TOUCH) ? 1 : 0);
            case TYPE -> out.put(keyspace.peek() ? Resp.STRING : Resp.NONE);
            case SIZE -> keys.size(step, out);
            case EXPIRE -> keys.expire(step, out);
            case TIME_TO_LIVE -> keys.timeToLive(step, out);
            case WATCH -> Resp.putInteger(out, keyspace.watch());
            case CHECK_WATCH -> checkWatch(step, batch, out);
            case READ_SOURCE -> keys.readSource(step, out);
            case WRITE_TARGET -> keys.writeTarget(step.leader, out);
            case DELETE_SOURCE -> keyspace.applyUncounted(Op.DELETE, 0);
            case REQUIRE_ABSENT -> step.leader.options |= keyspace.peek() ? STOPPED : 0;
            default -> throw new IllegalStateException(step.kind + " has no key");
        }
    }

    private void runWithoutKey(RedisCommand step, Batch<RedisCommand> batch, IoBuffer out) {
        switch (step.kind) {
            case REPLY -> {
                out.put(step.text);
                // The step may not be used again for long.
                step.text = Resp.NOTHING;
            }
            case ARRAY -> Resp.putArrayHeader(out, step.number);
            case ECHO -> Resp.putBulk(out, step.argumentsIn(batch).memory, step.valueAt, step.valueLength);
            case COUNT_KEYS -> Resp.putInteger(out, keyspace.counters().keysIn((int) step.number));
            case COUNT_DATABASES -> databases.countDatabases(out);
            case LIST_KEYS -> databases.list(step, out);
            case DELETE_KEYS -> databases.delete(step, out);
            case END_OF_FLUSH -> out.put(step.flushFailure == null ? Resp.OK : Resp.errorOf(step.flushFailure));
            case END_OF_EXEC -> {
                if (step.leader.failed) {
                    Objects.requireNonNull(step.session).restore();
                }
            }
            default -> {
                replyFromKept(step, batch.kept, out);
                batch.kept.length = 0;
            }
        }
    }

    private void checkWatch(RedisCommand step, Batch<RedisCommand> batch, IoBuffer out) {
        if (keyspace.watch() != step.number) {
            batch.groupAborted = true;
            Resp.putNullArray(out, step.has(RESP3));
        }
    }

    private void replyFromKept(RedisCommand step, IoBuffer kept, IoBuffer out) {
        switch (step.kind) {
            case KEY_LIST -> KeyspaceCommands.putList(step, kept, out);
            case INFO ->
                out.put(Resp.encode(
                        new Resp.Text(
                                Info.of(facts, new String(step.text, ISO_8859_1), KeyspaceCommands.sumDatabases(kept))),
                        step.has(RESP3)));
            default -> combineLines(step, kept, out);
        }
    }

    /** Each step before has kept one line. The first error among them is the reply. */
    private static void combineLines(RedisCommand step, IoBuffer kept, IoBuffer out) {
        Session watcher = step.kind == RedisCommand.Kind.END_OF_WATCH ? step.session : null;
        long sum = 0;
        int end;
        for (int at = 0, line = 0; at < kept.length; at = end + 2, line++) {
            end = kept.indexOf('\r', at, kept.length);
            if (kept.get(at) == '-') {
                out.put(kept.memory, at, end + 2 - at);
                if (watcher != null) {
                    watcher.watchFailed = true;
                }
                return;
            }
            long number = kept.get(at) == ':' ? Integers.parse(kept.memory, at + 1L, end - at - 1) : 0;
            sum += number;
            if (watcher != null) {
                watcher.watches.get(watcher.firstNewWatch + line).token = number;
            }
        }
        if (step.kind == RedisCommand.Kind.SUM) {
            Resp.putInteger(out, sum);
        } else if (step.has(RedisCommand.RETURNS_INTEGER)) {
            Resp.putInteger(out, step.leader.has(STOPPED) ? 0 : 1);
        } else {
            Resp.putOk(out);
        }
    }
}
