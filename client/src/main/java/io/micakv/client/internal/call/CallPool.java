package io.micakv.client.internal.call;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jctools.queues.atomic.MpmcAtomicArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the pending calls, in number and in bytes, and reuses them. It never makes more calls than its capacity.
 *
 * <p>Any thread may acquire, and only the I/O thread releases. That thread keeps the call that it last released as a
 * spare, so a callback that makes the next request touches nothing shared.
 */
public final class CallPool {
    private static final long MAX_LARGE_BYTES = 64 << 20;

    private final MpmcAtomicArrayQueue<Call> free;
    private final AtomicInteger uncreated;
    private final AtomicLong largeBytes = new AtomicLong();
    private final LargeArrays largeArrays = new LargeArrays();
    private @Nullable Call spare;

    public CallPool(int capacity) {
        free = new MpmcAtomicArrayQueue<>(Math.max(2, capacity));
        uncreated = new AtomicInteger(capacity);
    }

    /** Returns null if a bound is reached. */
    public @Nullable Call acquire(int dataBytes, boolean onIoThread) {
        boolean large = dataBytes > Call.MAX_KEPT_BYTES;
        Call call = large && largeBytes.get() + dataBytes > MAX_LARGE_BYTES ? null : acquire(onIoThread);
        if (large && call != null) {
            largeBytes.addAndGet(dataBytes);
            call.borrow(largeArrays.take(dataBytes), dataBytes);
        }
        return call;
    }

    /** On the I/O thread. */
    public void release(Call call) {
        if (call.borrowedBytes > 0) {
            largeBytes.addAndGet(-call.borrowedBytes);
            largeArrays.give(call.giveBack());
        }
        shareSpare();
        spare = call;
    }

    /** On the I/O thread: lets other threads have the call that it kept. */
    public void shareSpare() {
        if (spare != null) {
            spare.callback = Call.NO_CALLBACK;
            free.add(spare);
            spare = null;
        }
    }

    private @Nullable Call acquire(boolean onIoThread) {
        if (onIoThread && spare != null) {
            Call call = spare;
            spare = null;
            return call;
        }
        Call call = free.poll();
        return call == null && uncreated.getAndUpdate(left -> Math.max(0, left - 1)) > 0 ? new Call() : call;
    }
}
