package io.micakv.server.internal.worker;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jctools.queues.MpscUnboundedArrayQueue;

/**
 * Runs tasks that need every partition to themselves. All workers meet between two of their turns, and the last to come
 * runs the tasks that have gathered while the others wait. Without such tasks it costs a worker nothing.
 *
 * <p>Any thread may post. A connection has one task here at most, so the limit on connections bounds the queue.
 */
public final class Rendezvous {
    /** After this long the workers get a turn, and the other tasks wait for the next meeting. */
    private static final long MAX_MEETING_NANOS = 500_000;

    private final List<Worker> workers;
    private final List<Runnable> arrivals;
    private final CompletableFuture<Boolean> stop;
    private final Queue<Consumer<Worker>> tasks = new MpscUnboundedArrayQueue<>(1024);
    private final AtomicBoolean called = new AtomicBoolean();
    private final AtomicInteger present = new AtomicInteger();
    private volatile int meetings;

    Rendezvous(List<Worker> workers, CompletableFuture<Boolean> stop) {
        this.workers = workers;
        this.stop = stop;
        arrivals =
                workers.stream().<Runnable>map(worker -> () -> arrive(worker)).toList();
    }

    /** The task is told which worker runs it. It does not run if the server stops first. */
    public void post(Consumer<Worker> task) {
        tasks.add(task);
        callWorkers();
    }

    private void callWorkers() {
        if (!stop.isDone() && !called.getAndSet(true)) {
            for (int i = 0; i < workers.size(); i++) {
                workers.get(i).loop.execute(arrivals.get(i));
            }
        }
    }

    @SuppressWarnings("ThreadPriorityCheck") // Another worker may be waiting for this CPU.
    private void arrive(Worker worker) {
        int meeting = meetings;
        if (present.incrementAndGet() == workers.size()) {
            runTasks(worker, meeting);
            return;
        }
        while (meetings == meeting && !(stop.isDone() && leaveEarly())) {
            Thread.yield();
        }
    }

    /** Not once all are present, since the tasks are then running. */
    private boolean leaveEarly() {
        int now = present.get();
        return now < workers.size() && present.compareAndSet(now, now - 1);
    }

    private void runTasks(Worker worker, int meeting) {
        try {
            long startNanos = System.nanoTime();
            while (!tasks.isEmpty() && !stop.isDone() && System.nanoTime() - startNanos < MAX_MEETING_NANOS) {
                tasks.remove().accept(worker);
            }
        } finally {
            present.set(0);
            meetings = meeting + 1;
            called.set(false);
        }
        if (!tasks.isEmpty()) {
            callWorkers();
        }
    }
}
