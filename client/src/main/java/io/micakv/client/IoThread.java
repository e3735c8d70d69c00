package io.micakv.client;

import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import java.net.InetAddress;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jctools.queues.MpscArrayQueue;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The client's one thread, and the way in for calls from any other. */
final class IoThread implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger(MicaClient.class);
    /** While replies are due. Sleeping and waking would take longer than a round trip within a rack. */
    private static final long SPIN_NANOS = 150_000;

    private static final long POOL_POLL_NANOS = 50_000;
    private static final int MAX_SUBMISSIONS_PER_TURN = 1024;

    final ClientConfig config;

    private final Thread thread = new Thread(this, "mica-client");
    private final MpscArrayQueue<Call> submissions;
    private final CallPool pool;
    private final ManualIoEventLoop loop;
    private final Router router;
    private volatile boolean closing;
    private volatile boolean stopped;

    IoThread(ClientConfig config, List<InetAddress> addresses) {
        this.config = config;
        submissions = new MpscArrayQueue<>(Math.max(2, config.maxPending));
        pool = new CallPool(config.maxPending);
        loop = new ManualIoEventLoop(thread, config.epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory()) {
            @Override
            protected boolean canBlock() {
                return submissions.isEmpty() && !router.hasLocalCalls() && !(closing && !router.hasCalls());
            }
        };
        router = new Router(config, addresses, loop, pool);
        thread.setDaemon(true);
    }

    /** Starts the thread. The result says whether the server was reached. */
    CompletableFuture<Status> start() {
        thread.start();
        return router.first.handshake.firstResult;
    }

    boolean isCurrent() {
        return Thread.currentThread() == thread;
    }

    ClientMetrics metrics() {
        return router.meter.snapshot();
    }

    int partitions() {
        return router.partitions;
    }

    /** Takes a call from the pool, with its deadline set. The caller fills it in and must submit it. */
    Call newCall(int dataBytes) {
        boolean current = isCurrent();
        long nowNanos = current ? router.nowNanos : System.nanoTime();
        long giveUpNanos = nowNanos + config.timeoutNanos;
        while (!closing) {
            Call call = pool.take(dataBytes, current);
            if (call != null) {
                // From now, not from before the wait: lanes rely on deadlines being in order.
                call.deadlineNanos = nowNanos + config.timeoutNanos;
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
    void submit(Call call) {
        if (isCurrent() && call.opcode != Call.LOCAL) {
            router.add(call);
            return;
        }
        submissions.add(call);
        if (stopped) {
            failSubmissions();
        }
    }

    void wake() {
        if (!isCurrent()) {
            loop.wakeup();
        }
    }

    MicaException failure(Status status) {
        return MicaException.of(status, config + ": " + status.meaning);
    }

    /** Refuses new calls, and unless called from a callback, waits for the pending ones to end. */
    void close() {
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
            LOG.error("the client's I/O thread failed", e);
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

    private MicaException refusal(Status status) {
        router.meter.onRefusal(status);
        return failure(status);
    }

    private void serve() {
        long activeNanos = System.nanoTime();
        router.send();
        while (!closing || router.hasCalls() || !submissions.isEmpty()) {
            int events;
            if (router.inbox.skipsPoll()) {
                events = 0;
            } else if (router.hasCalls() && router.nowNanos - activeNanos < SPIN_NANOS) {
                events = loop.runNow();
            } else {
                events = loop.run(router.sleepNanos());
            }
            router.nowNanos = System.nanoTime();
            events += router.inbox.receive() ? 1 : 0;
            events += takeSubmissions() + (router.answerLocally() ? 1 : 0);
            if (events > 0) {
                router.nowNanos = System.nanoTime();
                activeNanos = router.nowNanos;
            }
            router.send();
            pool.share();
        }
    }

    private int takeSubmissions() {
        // Counted first, so that a callback which asks for a later turn does not get this one.
        int count = Math.min(submissions.size(), MAX_SUBMISSIONS_PER_TURN);
        for (int i = 0; i < count; i++) {
            Call call = Objects.requireNonNull(submissions.poll());
            if (call.opcode == Call.LOCAL) {
                router.completions.end(call, Status.OK);
            } else {
                router.add(call);
            }
        }
        return count;
    }

    /** For calls that raced with the thread's end. The lock makes the callers one consumer. */
    private synchronized void failSubmissions() {
        for (Call call = submissions.poll(); call != null; call = submissions.poll()) {
            router.completions.end(call, Status.CLOSED);
        }
    }
}
