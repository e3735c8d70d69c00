package io.micakv.client.internal.completion;

import io.micakv.client.Callback;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.client.internal.cache.NearCache;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallPool;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.result.Result;
import io.micakv.protocol.internal.Opcode;
import java.nio.ByteBuffer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Ends calls: it updates the near cache and the metrics, releases the call, and then runs its callback. So a callback
 * can make a new request even when the pool was full. An exception from a callback goes no further.
 *
 * <p>It belongs to the I/O thread. Once that has stopped, submitters use it under a lock.
 */
public final class Completions {

    private static final int HOT_SLOTS = 256;

    private final long[] hotHashes = new long[HOT_SLOTS];
    private final TurnClock clock;
    private final long timeoutNanos;
    private final CallPool pool;
    private final RequestMeter meter;
    private final @Nullable NearCache near;
    private final Result result = new Result();
    private final Reply reply;

    /** {@code view} makes the public view of a result, which only the API's package can do. */
    public Completions(
            TurnClock clock,
            long timeoutNanos,
            CallPool pool,
            RequestMeter meter,
            @Nullable NearCache near,
            Function<Result, Reply> view) {
        this.clock = clock;
        this.timeoutNanos = timeoutNanos;
        this.pool = pool;
        this.meter = meter;
        this.near = near;
        reply = view.apply(result);
    }

    public void succeed(Call call, ByteBuffer payload, int at, int length, boolean hot) {
        if (near != null && call.opcode == Opcode.GET) {
            near.onValue(call, payload, at, length, hot);
        }
        if (hot || call.anyReplica) {
            hotHashes[(int) call.hash & HOT_SLOTS - 1] = hot ? call.hash : 0;
        }
        result.setSuccess(call.opcode, payload, at, length, hot);
        finish(call);
    }

    /** Whether the server marked a key as hot at its last read. */
    public boolean wasHot(long hash) {
        return hotHashes[(int) hash & HOT_SLOTS - 1] == hash;
    }

    public void succeedLocally(Call call, ByteBuffer value, boolean hot) {
        meter.onNearCacheHit();
        result.setSuccess(call.opcode, value, 0, value.capacity(), hot);
        finish(call);
    }

    public void end(Call call, Status status) {
        if (near != null && status == Status.NOT_FOUND) {
            near.onMiss(call);
        }
        result.setStatus(status);
        finish(call);
    }

    /** Ends a call that got no answer: as OUTCOME_UNKNOWN if it may have run, or else with the given status. */
    public void abandon(Call call, Status ifNotRun) {
        end(call, call.mayHaveRun() ? Status.OUTCOME_UNKNOWN : ifNotRun);
    }

    /** Empties a queue, as {@link #abandon} does for one call. */
    public void abandonAll(CallQueue calls, Status ifNotRun) {
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            abandon(call, ifNotRun);
        }
    }

    private void finish(Call call) {
        if (near != null) {
            near.onWrite(call);
        }
        Callback callback = call.callback;
        long context = call.context;
        if (!call.internal) {
            if (call.opcode != Call.LOCAL) {
                meter.onEnd(result.status(), clock.nowNanos() - call.deadlineNanos + timeoutNanos);
            }
            pool.release(call);
        }
        try {
            callback.onReply(context, reply);
        } catch (Throwable e) {
            ClientLog.LOG.warn("a callback threw", e);
        }
    }
}
