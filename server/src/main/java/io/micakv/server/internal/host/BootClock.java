package io.micakv.server.internal.host;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Monotonic time that goes on while the host is suspended, which {@link System#nanoTime} does not. For any thread.
 *
 * <p>Workers read the time in every turn, so a reading is the cheap clock plus an offset. Once a millisecond one reader
 * corrects the offset against Linux's {@code CLOCK_BOOTTIME}. So a suspension shows within a millisecond of its end.
 */
public final class BootClock {
    static final long CHECK_INTERVAL_NANOS = 1_000_000;

    private static final int CLOCK_BOOTTIME = 7;
    private static final @Nullable MethodHandle CLOCK_GETTIME = link();
    private static final MemorySegment TIMESPEC = Arena.global().allocate(JAVA_LONG, 2);
    private static final BootClock SYSTEM = new BootClock(BootClock::readBootTime, System::nanoTime);

    private final LongSupplier bootTime;
    private final LongSupplier runningTime;
    private final AtomicBoolean checking = new AtomicBoolean();
    private volatile long offsetNanos;
    private volatile long checkDueNanos;

    /** Only one thread at a time reads {@code bootTime}. */
    BootClock(LongSupplier bootTime, LongSupplier runningTime) {
        this.bootTime = bootTime;
        this.runningTime = runningTime;
        offsetNanos = bootTime.getAsLong() - runningTime.getAsLong();
        check();
    }

    public static long nanoTime() {
        return SYSTEM.at(System.nanoTime());
    }

    /** Converts a reading of the clock that stands during a suspension. */
    long at(long runningNanos) {
        if (runningNanos - checkDueNanos >= 0) {
            check();
        }
        return runningNanos + offsetNanos;
    }

    /** The order of the two readings makes each estimate too small, so the largest is the best, and none goes back. */
    private void check() {
        if (checking.compareAndSet(false, true)) {
            long bootNanos = bootTime.getAsLong();
            long runningNanos = runningTime.getAsLong();
            if (bootNanos - runningNanos - offsetNanos > 0) {
                offsetNanos = bootNanos - runningNanos;
            }
            checkDueNanos = runningNanos + CHECK_INTERVAL_NANOS;
            checking.set(false);
        }
    }

    private static long readBootTime() {
        try {
            return CLOCK_GETTIME == null || (int) CLOCK_GETTIME.invokeExact(CLOCK_BOOTTIME, TIMESPEC.address()) != 0
                    ? System.nanoTime()
                    : TIMESPEC.get(JAVA_LONG, 0) * 1_000_000_000 + TIMESPEC.get(JAVA_LONG, Long.BYTES);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @SuppressWarnings("restricted")
    private static @Nullable MethodHandle link() {
        if (!System.getProperty("os.name").equals("Linux")) {
            return null;
        }
        try {
            Linker linker = Linker.nativeLinker();
            return linker.downcallHandle(
                    linker.defaultLookup().findOrThrow("clock_gettime"),
                    FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG),
                    Linker.Option.critical(false));
        } catch (RuntimeException e) {
            LoggerFactory.getLogger(BootClock.class).debug("suspended time will not count", e);
            return null;
        }
    }
}
