package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that writes all partitions' changes to the log files. Whatever is published during one sync goes into the
 * next, which is the group commit.
 *
 * <p>With {@code sync} a change is committed only once it is on disk, and otherwise once the system has it. Its place
 * in the ring is released only after a sync, so that it can be written again. After a failure, writes are refused and
 * the thread retries until the disk works.
 */
final class LogWriter implements Runnable {
    /** Without sync, the longest that a change waits before it is written and synced. */
    static final long INTERVAL_NANOS = 100_000_000;

    /** If no reply waits for the commit, the thread is woken only when this much is pending. */
    private static final int WAKE_BYTES = 1 << 20;

    private static final long MAX_FILE_BYTES = 64 << 20;
    private static final long RETRY_NANOS = 250_000_000;
    private static final String STOPPING = "the server is stopping";
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.journal");

    final ChangeLog[] logs;
    final Thread thread = Thread.ofPlatform().name("mica-journal").daemon().unstarted(this);
    final AtomicLong appendedBytes = new AtomicLong();
    final AtomicLong syncs = new AtomicLong();

    /** Why writes are refused, or null. */
    volatile @Nullable String trouble;

    volatile long laggingBytes;

    /** Half of the disk's free space, or 0 if it is full. */
    volatile long allowance;

    private final LogFiles files;
    private final DiskSpace space;
    private final @Nullable UnsyncedMarker marker;
    private final RoundMarks marks;
    private final GroupMarks groups;
    private final CopiesFile copies;
    private final Journal.Host host;
    private final boolean sync;
    private final long[] ends;
    private final long[] written;
    private final long[] synced;
    private final MemorySegment ballastBuffer = Arena.ofAuto().allocate(64 << 10, Disk.PAGE_BYTES);
    private final AtomicReference<@Nullable CompletableFuture<Long>> wantedRoll = new AtomicReference<>();
    private volatile boolean stopping;
    private long lastSyncNanos = System.nanoTime();

    /** The file that has all the marks that were written. */
    private @Nullable BlockFile markedFile;

    /** Whether some records have been synced, but no later block header says so yet. */
    private boolean needsSyncBlock;

    /** {@code marker} is null unless writes are acknowledged after they are written and before they are synced. */
    LogWriter(
            LogFiles files,
            DiskSpace space,
            @Nullable UnsyncedMarker marker,
            RoundMarks marks,
            GroupMarks groups,
            CopiesFile copies,
            Journal.Host host,
            boolean sync,
            ChangeLog[] logs) {
        this.files = files;
        this.space = space;
        this.marker = marker;
        this.marks = marks;
        this.groups = groups;
        this.copies = copies;
        this.host = host;
        this.sync = sync;
        this.logs = logs;
        ends = new long[logs.length];
        written = new long[logs.length];
        synced = new long[logs.length];
    }

    /** Runs the first round on the calling thread, so that no write is admitted before there is a file for it. */
    void start() {
        tryRound();
        thread.start();
    }

    void onPublish(boolean held, long pendingBytes) {
        if (held || pendingBytes >= WAKE_BYTES) {
            LockSupport.unpark(thread);
        }
    }

    /** Syncs all that has been published, and starts a new file. The result is that file's number. */
    CompletableFuture<Long> roll() {
        CompletableFuture<Long> rolled = new CompletableFuture<>();
        wantedRoll.set(rolled);
        LockSupport.unpark(thread);
        return rolled;
    }

    /** Syncs all that has been published, and then replaces the ledger. Until that has worked, writes are refused. */
    void saveCopies(byte[] content) throws IOException {
        CopiesFile.Request request = copies.request(content);
        LockSupport.unpark(thread);
        if (stopping || !copies.await(request)) {
            throw new IOException(stopping ? STOPPING : refuseWhileUnsaved());
        }
    }

    boolean isSavingCopies() {
        return copies.pending() != null;
    }

    void stop() {
        stopping = true;
        LockSupport.unpark(thread);
    }

    /** After the thread has ended: syncs the rest, and closes the file. */
    void finish() throws IOException {
        try {
            if (hasUnsynced() || trouble == null) {
                BlockFile file = files.current();
                drain(file);
                file.sync();
                file.appendSyncBlock();
                file.finish();
            }
        } catch (IOException e) {
            invalidateMarker();
            throw e;
        } finally {
            files.abandon();
            space.dropBallast();
        }
    }

    @Override
    public void run() {
        while (!stopping) {
            if (!tryRound()) {
                for (long due = System.nanoTime() + RETRY_NANOS; System.nanoTime() - due < 0 && !stopping; ) {
                    LockSupport.parkNanos(due - System.nanoTime());
                }
            } else if (!isAwaited()) {
                LockSupport.parkNanos(INTERVAL_NANOS / 2);
            }
        }
        CopiesFile.Request unanswered = copies.pending();
        if (unanswered != null) {
            copies.fail(unanswered, STOPPING);
        }
    }

    /** Whether someone waits for what the next round would write. */
    private boolean isAwaited() {
        return (sync && marks.hasUnwritten())
                || (copies.pending() != null && copies.trouble() == null)
                || (logs[0].holds && IntStream.range(0, logs.length).anyMatch(i -> logs[i].published() != written[i]));
    }

    /** Runs a round. Returns false if it has failed and the thread should pause before the next. */
    private boolean tryRound() {
        CompletableFuture<Long> roll = wantedRoll.getAndSet(null);
        CopiesFile.Request save = copies.pending();
        try {
            round(roll != null, save);
            if (roll != null) {
                roll.complete(files.number());
            }
            return true;
        } catch (IOException e) {
            // The next file's header cuts off the unsynced writes, which may be acknowledged, before they are
            // rewritten.
            invalidateMarker();
            files.abandon();
            System.arraycopy(synced, 0, written, 0, logs.length);
            groups.onRewind();
            boolean retryAtOnce = trouble == null && space.dropBallast();
            setTrouble(DataDirectory.describe(e), !retryAtOnce);
            if (save != null) {
                copies.fail(save, DataDirectory.describe(e));
            }
            if (roll != null) {
                roll.completeExceptionally(e);
            }
            return retryAtOnce;
        } finally {
            laggingBytes = IntStream.range(0, logs.length)
                    .mapToLong(i -> logs[i].published() - synced[i])
                    .sum();
        }
    }

    /** A failed sync may have dropped writes that were acknowledged, so a cache must not be recovered from this log. */
    private void invalidateMarker() {
        if (marker != null) {
            marker.invalidate();
        }
    }

    private void round(boolean roll, CopiesFile.@Nullable Request save) throws IOException {
        BlockFile file = files.current();
        boolean shortOfRoom = drain(file) || trouble != null;
        boolean due = System.nanoTime() - lastSyncNanos >= INTERVAL_NANOS / 2;
        if (!sync && trouble == null) {
            file.write();
            commit();
        }
        boolean unsynced = !Arrays.equals(written, synced) || marks.hasUnsynced();
        if (unsynced && (sync || shortOfRoom || due || roll || save != null)) {
            file.sync();
            syncs.incrementAndGet();
            lastSyncNanos = System.nanoTime();
            System.arraycopy(written, 0, synced, 0, logs.length);
            marks.onSync();
            commit();
            needsSyncBlock = true;
        } else if (needsSyncBlock && due) {
            file.appendSyncBlock();
            file.write();
            needsSyncBlock = false;
        }
        if (roll || (file.bytes() >= MAX_FILE_BYTES && Arrays.equals(written, synced))) {
            files.roll();
            needsSyncBlock = false;
        }
        if (save != null) {
            copies.write(save);
        }
        admitWrites();
    }

    /** Appends what has been published, and returns whether a ring is short of room. */
    private boolean drain(BlockFile file) throws IOException {
        long before = file.bytes();
        boolean shortOfRoom = false;
        if (!file.equals(markedFile)) {
            markedFile = file;
            marks.onNewFile();
        }
        marks.take();
        boolean grouped = groups.take(logs, ends);
        if (grouped) {
            groups.append(file, GroupMarks.OPEN);
        }
        for (int i = 0; i < logs.length; i++) {
            ChangeLog log = logs[i];
            while (written[i] < ends[i]) {
                long end = log.endOfRun(written[i], ends[i]);
                long offset = log.offsetOf(written[i]);
                file.append(log.memory, offset, offset + end - written[i], new HashRange(i, logs.length));
                written[i] = end;
            }
            shortOfRoom |= written[i] - synced[i] > log.capacity() / 4;
        }
        if (grouped) {
            groups.append(file, GroupMarks.CLOSE);
        }
        marks.appendTaken(file);
        appendedBytes.addAndGet(file.bytes() - before);
        return shortOfRoom;
    }

    private void commit() {
        for (int i = 0; i < logs.length; i++) {
            logs[i].commit(Math.max(logs[i].committed(), written[i]));
        }
        host.onProgress();
    }

    private void admitWrites() throws IOException {
        allowance = space.allowance(ballastBuffer);
        if (marker != null && trouble != null && allowance > 0) {
            marker.set();
        }
        for (int i = 0; i < logs.length; i++) {
            logs[i].release(synced[i], allowance / logs.length);
        }
        synchronized (this) {
            setTrouble(allowance > 0 ? copies.trouble() : "the disk is full", false);
        }
    }

    /** On the caller's thread, since the writer's may hang. Returns the cause. */
    private synchronized String refuseWhileUnsaved() {
        String cause = copies.trouble();
        if (cause != null && trouble == null) {
            setTrouble(cause, false);
        }
        return cause == null ? "the disk has only just recovered" : cause;
    }

    private boolean hasUnsynced() {
        return IntStream.range(0, logs.length).anyMatch(i -> logs[i].published() != synced[i]);
    }

    private synchronized void setTrouble(@Nullable String cause, boolean stuck) {
        String before = trouble;
        if (cause == null && before == null) {
            return;
        }
        // The cause is set before the logs refuse and cleared after they stop, so a refusal always has one.
        trouble = cause != null ? cause : before;
        for (ChangeLog log : logs) {
            log.setTrouble(cause != null, stuck);
        }
        trouble = cause;
        if (cause == null) {
            LOG.info("the journal can be written again, and writes are taken");
        } else if (before == null) {
            LOG.error("refusing writes, because the journal cannot be written: {}", cause);
        }
        host.onProgress();
    }
}
