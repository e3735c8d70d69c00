package io.micakv.spring;

import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/**
 * A cache manager's threads. One repairs the caches. The others, started on demand, take futures off the client's I/O
 * thread, because Spring goes on to call the cached method on whichever thread completes a miss.
 */
final class CacheThreads implements Executor, AutoCloseable {
    private static final long REPAIR_INTERVAL_MILLIS = 100;
    private static final int MIN_PARALLELISM = 16;

    private final ScheduledExecutorService repairer;

    /** This kind of pool adds a thread while one waits for a future, so nested cached calls cannot exhaust it. */
    private final ForkJoinPool completers;

    @SuppressWarnings("FutureReturnValueIgnored") // A repair throws nothing, and ends with its executor.
    CacheThreads(Runnable repair) {
        ClassLoader loader = Thread.currentThread().getContextClassLoader();
        completers = new ForkJoinPool(
                Math.max(MIN_PARALLELISM, Runtime.getRuntime().availableProcessors()),
                pool -> {
                    ForkJoinWorkerThread thread = new ForkJoinWorkerThread(pool) {};
                    thread.setName("mica-cache-" + thread.getName());
                    thread.setContextClassLoader(loader);
                    return thread;
                },
                null,
                true);
        CustomizableThreadFactory factory = new CustomizableThreadFactory("mica-cache-repair-");
        factory.setDaemon(true);
        repairer = Executors.newSingleThreadScheduledExecutor(factory);
        repairer.scheduleWithFixedDelay(repair, REPAIR_INTERVAL_MILLIS, REPAIR_INTERVAL_MILLIS, TimeUnit.MILLISECONDS);
    }

    @Override
    public void execute(Runnable task) {
        try {
            completers.execute(task);
        } catch (RejectedExecutionException closed) {
            task.run();
        }
    }

    @Override
    public void close() {
        repairer.shutdown();
        completers.shutdown();
    }
}
