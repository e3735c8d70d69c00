package io.micakv.server.internal.worker;

import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.host.Threads;
import io.micakv.server.internal.net.Transport;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.stats.WorkerStats;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;

/** All workers of a server, and the ways in which other threads give them work. For any thread. */
public final class Workers {
    /** Completes when the workers are to stop: exceptionally if one has failed. */
    public final CompletableFuture<Boolean> stop = new CompletableFuture<>();

    public final Rendezvous rendezvous;

    private final Partitions partitions;
    private final Worker[] workers;

    public Workers(
            Transport transport, boolean busyPoll, Partitions partitions, List<WorkerStats> stats, ServerClock clock) {
        this.partitions = partitions;
        workers = new Worker[stats.size()];
        Arrays.setAll(workers, i -> new Worker(i, transport, busyPoll, partitions, stats.get(i), clock, stop));
        rendezvous = new Rendezvous(List.of(workers), stop);
    }

    public void start(Worker.Startup startup) {
        stream().forEach(worker -> worker.start(startup));
    }

    public Worker get(int index) {
        return workers[index];
    }

    public int count() {
        return workers.length;
    }

    public Stream<Worker> stream() {
        return Arrays.stream(workers);
    }

    public Worker ownerOf(int partition) {
        return workers[partitions.ownerOf(partition)];
    }

    /** Runs a task on a partition's owner, between requests. */
    public CompletableFuture<Long> call(int partition, LocalPartition.Task task) {
        long[] result = new long[1];
        return call(ownerOf(partition), () -> result[0] = partitions.run(partition, task))
                .thenApply(_ -> result[0]);
    }

    /** A task that throws stops the server, since a table may be half changed. */
    public CompletableFuture<Boolean> call(Worker worker, Runnable task) {
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        try {
            worker.loop.execute(() -> runGuarded(task, result));
        } catch (RejectedExecutionException stopping) {
            result.completeExceptionally(stopping);
        }
        return result;
    }

    /** On a worker: runs a task as {@link #call(Worker, Runnable)} does. */
    public void runGuarded(Runnable task, CompletableFuture<Boolean> result) {
        try {
            task.run();
            result.complete(true);
        } catch (RuntimeException | Error e) {
            stop.completeExceptionally(e);
            result.completeExceptionally(e);
        }
    }

    /** Completes when each worker has taken a turn. */
    public CompletableFuture<?> ping() {
        return CompletableFuture.allOf(
                stream().map(worker -> call(worker, () -> {})).toArray(CompletableFuture<?>[]::new));
    }

    /** Waits for a call, so it is not for a worker. Throws {@link CancellationException} if the server stops first. */
    public <T> T await(CompletableFuture<T> call) {
        boolean interrupted = false;
        while (!call.isDone() && !stop.isDone()) {
            try {
                // Not anyOf, which would leave something on the stop future for each call.
                call.get(100, TimeUnit.MILLISECONDS);
            } catch (InterruptedException e) {
                interrupted = true;
            } catch (ExecutionException | TimeoutException notDone) {
                // The loop and the check below tell these apart.
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        if (call.state() != Future.State.SUCCESS) {
            throw new CancellationException("the server is stopping");
        }
        return call.resultNow();
    }

    /** Waits until a step is done or the server stops. Throws if it stops because of an error. */
    public void awaitOrStop(CompletableFuture<?> step) throws IOException {
        try {
            CompletableFuture.anyOf(stop, step).join();
        } catch (CompletionException e) {
            throw failure(e);
        }
    }

    /** Throws if the server stops because of an error. */
    public void awaitStop() throws InterruptedException, IOException {
        try {
            stop.get();
        } catch (ExecutionException e) {
            throw failure(e);
        }
    }

    /** Wakes the workers that sleep with replies which wait for a log. */
    public void onCommit() {
        for (Worker worker : workers) {
            if (worker.awaitsCommit) {
                worker.loop.wakeup();
            }
        }
    }

    /** Call after {@link #stop} has completed. Returns whether all have ended in time. */
    public boolean join() {
        stream().forEach(worker -> worker.loop.wakeup());
        boolean all = true;
        for (Worker worker : workers) {
            all &= Threads.join(worker.thread);
        }
        return all;
    }

    /** After all have ended. */
    public void freeMemory() {
        stream().forEach(Worker::freeMemory);
    }

    private static IOException failure(Exception wrapper) {
        return wrapper.getCause() instanceof IOException cause
                ? cause
                : new IOException("a worker failed: " + wrapper.getCause(), wrapper.getCause());
    }
}
