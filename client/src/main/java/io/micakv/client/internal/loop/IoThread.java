package io.micakv.client.internal.loop;

import io.micakv.client.MicaException;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.client.internal.cache.NearCache;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallPool;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.completion.RequestMeter;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.result.Result;
import io.micakv.client.internal.routing.Reachability;
import io.micakv.client.internal.routing.Router;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.UdpReceiver;
import io.micakv.common.internal.SpinPolicy;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jctools.queues.atomic.MpscAtomicArrayQueue;

/**
 * The client's one thread, which runs the event loop, and the way in for calls from any other thread. It builds the
 * parts below it, and they are touched by no other thread while it runs.
 *
 * <p>Each call that is submitted ends exactly once, even if it races with {@link #close()} or the thread fails. A turn
 * receives replies, takes submissions, and then sends.
 */
public final class IoThread implements Runnable {
    /** Covers a round trip to a server nearby that has to wake up first. */
    private static final long MIN_SPIN_NANOS = 50_000;

    private static final long POOL_POLL_NANOS = 50_000;
    private static final long MAX_WITHDRAWAL_MILLIS = 100;
    private static final int MAX_SUBMISSIONS_PER_TURN = 1024;

    private final Thread thread = new Thread(this, "mica-client");
    private final long timeoutNanos;
    private final Function<Status, MicaException> failures;
    private final MpscAtomicArrayQueue<Call> submissions;
    private final CallPool pool;
    private final TurnClock clock = new TurnClock(System::nanoTime);
    private final RequestMeter meter = new RequestMeter();
    private final ManualIoEventLoop loop;
    private final UdpReceiver receiver;
    private final Completions completions;
    private final Router router;
    private final SpinPolicy spin;
    private volatile boolean closing;
    private volatile boolean stopped;

    /**
     * {@code addresses} has the hosts that have been looked up already. The two functions make the public types whose
     * constructors only the API's package can call.
     */
    public IoThread(
            ClientSettings settings,
            Map<String, List<InetAddress>> addresses,
            Function<Result, Reply> replies,
            Function<Status, MicaException> failures) {
        this.failures = failures;
        timeoutNanos = settings.timeoutNanos();
        spin = new SpinPolicy(MIN_SPIN_NANOS, settings.busyPoll());
        submissions = new MpscAtomicArrayQueue<>(Math.max(2, settings.maxPending()));
        pool = new CallPool(settings.maxPending());
        loop =
                new ManualIoEventLoop(
                        thread, settings.epoll() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory()) {
                    @Override
                    protected boolean canBlock() {
                        return submissions.isEmpty() && !router.hasLocalCalls() && !(closing && !router.hasCalls());
                    }
                };
        receiver = new UdpReceiver(settings);
        NearCache near = settings.nearBytes() > 0 ? new NearCache(settings, clock) : null;
        completions = new Completions(clock, timeoutNanos, pool, meter, near, replies);
        router = new Router(
                settings,
                addresses,
                new LinkFactory(settings, loop, receiver),
                clock,
                completions,
                meter,
                near,
                status -> ClientLog.LOG.warn("{}", failure(status).getMessage()));
        thread.setDaemon(true);
    }

    /** Starts the thread. The result says whether the server was reached. */
    public CompletableFuture<Status> start() {
        thread.start();
        return router.bootstrap().firstResult();
    }

    public boolean isCurrent() {
        return Thread.currentThread() == thread;
    }

    public RequestMeter.Snapshot metrics() {
        return meter.snapshot();
    }

    public Reachability reachability() {
        return router.reachability();
    }

    /** How many calls a flush takes. */
    public int flushParts() {
        return router.flushParts();
    }

    /** Takes a call from the pool, with its deadline set. The caller fills it in and must submit it. */
    public Call newCall(int dataBytes) {
        boolean current = isCurrent();
        long nowNanos = current ? clock.nowNanos() : System.nanoTime();
        long giveUpNanos = nowNanos + timeoutNanos;
        while (!closing) {
            Call call = pool.acquire(dataBytes, current);
            if (call != null) {
                // From now, not from before the wait: windows rely on deadlines being in order.
                call.deadlineNanos = nowNanos + timeoutNanos;
                return call;
            }
            if (current || nowNanos - giveUpNanos >= 0) {
                throw refusal(Status.OVERLOADED);
            }
            if (Thread.currentThread().isInterrupted()) {
                throw refusal(Status.INTERRUPTED);
            }
            wake();
            LockSupport.parkNanos(POOL_POLL_NANOS);
            nowNanos = System.nanoTime();
        }
        throw refusal(Status.CLOSED);
    }

    /** Queues a call. It leaves after the next {@link #wake()}. */
    public void submit(Call call) {
        if (isCurrent() && call.opcode != Call.LOCAL) {
            router.add(call);
            return;
        }
        call.markSubmitter(currentThreadId());
        submissions.add(call);
        if (stopped) {
            failSubmissions();
        }
    }

    public void wake() {
        if (!isCurrent()) {
            loop.wakeup();
        }
    }

    public MicaException failure(Status status) {
        return failures.apply(status);
    }

    /** Counts a request that is not taken, and returns what to throw. */
    public MicaException refusal(Status status) {
        meter.onRefusal(status);
        return failure(status);
    }

    /**
     * Ends the call that this thread submitted last, unless its {@code result} is done: as INTERRUPTED if it was never
     * sent. It waits only briefly for the I/O thread, which a callback may be holding up.
     */
    public void withdrawLastCall(Future<?> result) {
        long threadId = currentThreadId();
        // If the wait runs out, this thread's later calls must be left alone.
        long latestDeadlineNanos = System.nanoTime() + timeoutNanos;
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        try {
            loop.execute(() -> {
                clock.update();
                for (int left = submissions.size(); left > 0; left -= MAX_SUBMISSIONS_PER_TURN) {
                    takeSubmissions();
                }
                if (!result.isDone()) {
                    router.withdrawLast(call -> call.isFrom(threadId) && call.deadlineNanos - latestDeadlineNanos <= 0);
                }
                done.complete(true);
            });
        } catch (RejectedExecutionException closed) {
            return;
        }
        done.completeOnTimeout(false, MAX_WITHDRAWAL_MILLIS, TimeUnit.MILLISECONDS)
                .join();
    }

    /** Refuses new calls, and unless called from a callback, waits for the pending ones to end. */
    public void close() {
        closing = true;
        wake();
        try {
            if (!isCurrent()) {
                thread.join();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public void run() {
        try {
            serve();
        } catch (RuntimeException | Error e) {
            ClientLog.LOG.error("the client's I/O thread failed", e);
        } finally {
            closing = true;
            router.close();
            stopped = true;
            failSubmissions();
            var unused = loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
            while (!loop.isTerminated()) {
                loop.runNow();
            }
        }
    }

    @SuppressWarnings("deprecation") // Its successor needs Java 19.
    private static long currentThreadId() {
        return Thread.currentThread().getId();
    }

    private void serve() {
        long calls = 0;
        router.send();
        while (!closing || router.hasCalls() || !submissions.isEmpty()) {
            int events;
            if (receiver.skipsPoll()) {
                events = 0;
            } else if (router.hasCalls() && !spin.shouldSleep(clock.nowNanos())) {
                events = loop.runNow();
            } else {
                events = loop.run(router.sleepNanos());
            }
            clock.update();
            events += receiver.receive() ? 1 : 0;
            events += takeSubmissions() + (router.answerLocally() ? 1 : 0);
            if (events > 0) {
                clock.update();
                spin.onWork(clock.nowNanos(), router.calls() - calls);
                calls = router.calls();
            } else {
                spin.onIdle();
            }
            router.send();
            pool.shareSpare();
        }
    }

    private int takeSubmissions() {
        // Counted first, so that a callback which asks for a later turn does not get this one.
        int count = Math.min(submissions.size(), MAX_SUBMISSIONS_PER_TURN);
        for (int i = 0; i < count; i++) {
            Call call = Objects.requireNonNull(submissions.poll());
            if (call.opcode == Call.LOCAL) {
                completions.end(call, Status.OK);
            } else {
                router.add(call);
            }
        }
        return count;
    }

    /** For calls that raced with the thread's end. The lock makes the callers one consumer. */
    private synchronized void failSubmissions() {
        for (Call call = submissions.poll(); call != null; call = submissions.poll()) {
            completions.end(call, Status.CLOSED);
        }
    }
}
