package io.micakv.client;

import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends calls: it frees each one, then runs its callback. On the I/O thread. */
final class Completions {
    private static final Logger LOG = LoggerFactory.getLogger(MicaClient.class);

    private static final int HOT_SLOTS = 256;

    private final long[] hotHashes = new long[HOT_SLOTS];
    private final Router router;
    private final CallPool pool;
    private final @Nullable NearCache near;
    private final Reply reply = new Reply();

    Completions(Router router, CallPool pool, @Nullable NearCache near) {
        this.router = router;
        this.pool = pool;
        this.near = near;
    }

    /** The caller's status for one of the wire's final ones. */
    static Status statusOf(int code) {
        return switch (code) {
            case ReplyEntry.NOT_FOUND -> Status.NOT_FOUND;
            case ReplyEntry.EXISTS -> Status.EXISTS;
            case ReplyEntry.NOT_A_NUMBER -> Status.NOT_A_NUMBER;
            case ReplyEntry.TOO_LARGE -> Status.TOO_LARGE;
            case ReplyEntry.OUT_OF_SPACE -> Status.OUT_OF_SPACE;
            case ReplyEntry.PIN_LIMIT -> Status.PIN_LIMIT;
            case ReplyEntry.STORAGE_FAILED -> Status.STORAGE_FAILED;
            case ReplyEntry.UNAVAILABLE -> Status.UNAVAILABLE;
            default -> Status.UNSUPPORTED;
        };
    }

    void succeed(Call call, ByteBuffer payload, int at, int length, boolean hot) {
        if (near != null && call.opcode == Opcode.GET) {
            near.onValue(call, payload, at, length, hot);
        }
        if (hot || call.anyReplica) {
            hotHashes[(int) call.hash & HOT_SLOTS - 1] = hot ? call.hash : 0;
        }
        reply.setSuccess(call.opcode, payload, at, length, hot);
        finish(call);
    }

    /** Whether the last read of a key was marked. */
    boolean wasHot(long hash) {
        return hotHashes[(int) hash & HOT_SLOTS - 1] == hash;
    }

    void succeedLocally(Call call, ByteBuffer value, boolean hot) {
        router.meter.onNearCacheHit();
        reply.setSuccess(call.opcode, value, 0, value.capacity(), hot);
        finish(call);
    }

    void end(Call call, Status status) {
        if (near != null && status == Status.NOT_FOUND) {
            near.onMiss(call);
        }
        reply.setBare(status);
        finish(call);
    }

    /** Ends a call that got no answer. */
    void abandon(Call call, Status ifHarmless) {
        end(call, call.mayHaveRun() ? Status.OUTCOME_UNKNOWN : ifHarmless);
    }

    private void finish(Call call) {
        if (near != null) {
            near.onWrite(call);
        }
        Callback callback = call.callback;
        long context = call.context;
        if (!call.own) {
            if (call.opcode != Call.LOCAL) {
                router.meter.onEnd(reply.status(), router.nowNanos - call.deadlineNanos + router.config.timeoutNanos);
            }
            pool.give(call);
        }
        try {
            callback.onReply(context, reply);
        } catch (Throwable e) {
            LOG.warn("a callback threw", e);
        }
    }
}
