package io.micakv.client;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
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

    /** The payload is a series of: name length u8, name, value u64. The values of one name add up. */
    static Map<String, Long> stats(Reply reply) {
        Map<String, Long> stats = new LinkedHashMap<>();
        ByteBuffer payload = ByteBuffer.wrap(reply.value()).order(ByteOrder.LITTLE_ENDIAN);
        while (payload.hasRemaining()) {
            byte[] name = new byte[payload.get() & 0xFF];
            payload.get(name);
            stats.merge(new String(name, StandardCharsets.ISO_8859_1), payload.getLong(), Long::sum);
        }
        return Collections.unmodifiableMap(stats);
    }

    static List<HotKey> hotKeys(Reply reply) {
        return stats(reply).entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .map(entry -> new HotKey(entry.getKey().getBytes(StandardCharsets.ISO_8859_1), entry.getValue()))
                .toList();
    }

    private static boolean isOk(Reply reply) {
        return reply.status() == Status.OK;
    }
}
