package io.micakv.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What replies mean to the callers of the future and blocking forms. */
final class Results {
    static final Function<Reply, byte @Nullable []> VALUE = reply -> isOk(reply) ? reply.value() : null;
    static final Function<Reply, @Nullable Item> ITEM = reply -> isOk(reply) ? new Item(reply) : null;
    static final Function<Reply, @Nullable Void> DONE = reply -> null;
    static final Function<Reply, Boolean> APPLIED = Results::isOk;
    static final Function<Reply, OptionalLong> NUMBER =
            reply -> isOk(reply) ? OptionalLong.of(reply.number()) : OptionalLong.empty();

    private Results() {}

    /** Whether a status is an answer, as opposed to a failure. */
    static boolean isAnswer(Status status) {
        return status == Status.OK || status == Status.NOT_FOUND || status == Status.EXISTS;
    }

    /** The payload is a series of: name length u8, name, value u64. */
    static Map<String, Long> stats(Reply reply) {
        Map<String, Long> stats = new LinkedHashMap<>();
        ByteBuffer payload = ByteBuffer.wrap(reply.value()).order(ByteOrder.LITTLE_ENDIAN);
        while (payload.hasRemaining()) {
            byte[] name = new byte[payload.get() & 0xFF];
            payload.get(name);
            stats.put(new String(name, US_ASCII), payload.getLong());
        }
        return Collections.unmodifiableMap(stats);
    }

    private static boolean isOk(Reply reply) {
        return reply.status() == Status.OK;
    }
}
