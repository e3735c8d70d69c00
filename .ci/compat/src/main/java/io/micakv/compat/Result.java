package io.micakv.compat;

import io.micakv.client.Item;
import io.micakv.client.MicaException;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import java.time.Duration;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** What a {@link Request} gave, in the same shape for every form. The number is a version or a count. */
record Result(boolean done, byte[] value, long number, int flags, long ttlMillis) {
    private static final byte[] EMPTY = {};

    static Result of(boolean done) {
        return new Result(done, EMPTY, 0, 0, 0);
    }

    static Result ofValue(byte @Nullable [] value) {
        return value == null ? of(false) : new Result(true, value, 0, 0, 0);
    }

    static Result ofCount(OptionalLong count) {
        return new Result(count.isPresent(), EMPTY, count.orElse(0), 0, 0);
    }

    static Result ofItem(@Nullable Item item) {
        if (item == null) {
            return of(false);
        }
        long ttlMillis = item.ttl().map(Duration::toMillis).orElse(0L);
        return new Result(true, item.value(), item.version(), item.flags(), ttlMillis);
    }

    static Result ofReply(Reply reply) {
        if (reply.status() == Status.NOT_FOUND || reply.status() == Status.EXISTS) {
            return of(false);
        }
        if (reply.status() != Status.OK) {
            throw new Refused(reply.status());
        }
        byte[] value = new byte[reply.valueLength()];
        reply.copyValue(value, 0);
        Checks.expect("Reply.value", reply.value(), value);
        return new Result(true, value, reply.version() | reply.number(), reply.flags(), reply.ttlMillis());
    }

    /** Stands for a {@link MicaException} in the callback form, since only the client can make one. */
    static final class Refused extends RuntimeException {
        private static final long serialVersionUID = 1;

        final Status status;

        Refused(Status status) {
            super(status.name());
            this.status = status;
        }
    }
}
