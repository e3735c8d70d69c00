package io.micakv.client;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jctools.queues.MpmcArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the pending calls, in number and in bytes, and reuses them. The I/O thread keeps the call that it last freed,
 * so a callback that makes the next request touches nothing shared.
 */
final class CallPool {
    private static final long MAX_LARGE_BYTES = 64 << 20;

    private final MpmcArrayQueue<Call> free;
    private final AtomicInteger uncreated;
    private final AtomicLong largeBytes = new AtomicLong();
    private @Nullable Call spare;

    CallPool(int capacity) {
        free = new MpmcArrayQueue<>(Math.max(2, capacity));
        uncreated = new AtomicInteger(capacity);
    }

    /** Returns null if a bound is reached. */
    @Nullable
    Call take(int dataBytes, boolean onIoThread) {
        boolean large = dataBytes > Call.MAX_KEPT_BYTES;
        Call call = large && largeBytes.get() + dataBytes > MAX_LARGE_BYTES ? null : take(onIoThread);
        if (large && call != null) {
            largeBytes.addAndGet(dataBytes);
        }
        return call;
    }

    /** On the I/O thread. */
    void give(Call call) {
        if (call.data.length > Call.MAX_KEPT_BYTES) {
            largeBytes.addAndGet(-call.data.length);
            call.dropLargeData();
        }
        share();
        spare = call;
    }

    /** On the I/O thread: lets other threads have the call that it kept. */
    void share() {
        if (spare != null) {
            spare.callback = Call.NO_CALLBACK;
            free.add(spare);
            spare = null;
        }
    }

    private @Nullable Call take(boolean onIoThread) {
        if (onIoThread && spare != null) {
            Call call = spare;
            spare = null;
            return call;
        }
        Call call = free.poll();
        return call == null && uncreated.getAndUpdate(left -> Math.max(0, left - 1)) > 0 ? new Call() : call;
    }
}
