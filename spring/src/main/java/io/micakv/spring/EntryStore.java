package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.Item;
import io.micakv.client.KeyPage;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.OutcomeUnknownException;
import io.micakv.client.Status;
import io.micakv.spring.EntryFormat.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.NestedExceptionUtils;

/**
 * One cache's items on the server. No method fails: a failed read is a miss, and after a failed write the key reads as
 * a miss until a later write or {@link #repair()} has reached the server. Thread-safe.
 *
 * <p>The client refuses to block its own I/O thread, with an {@link IllegalStateException}. Spring gets there when a
 * cached method returns one of the client's futures, so a write then goes on without being waited for.
 */
final class EntryStore {
    private static final int DELETES_AT_ONCE = 256;

    /** How a conditional write ended. */
    enum Outcome {
        STORED,
        CHANGED,
        FAILED
    }

    private final StaleKeys stale = new StaleKeys();
    private final MicaClient client;
    private final byte[] pattern;
    private final Problem failed;

    EntryStore(MicaClient client, String cacheName, byte[] pattern) {
        this.client = client;
        this.pattern = pattern;
        failed = new Problem(cacheName, "goes on without the server");
    }

    @Nullable
    Item get(String key) {
        try {
            return stale.contains(key) ? null : client.getItem(bytes(key));
        } catch (MicaException | IllegalStateException e) {
            report(e);
            return null;
        }
    }

    /** The future may complete on the client's I/O thread. */
    CompletableFuture<@Nullable Item> getLater(String key) {
        if (stale.contains(key)) {
            return CompletableFuture.<@Nullable Item>completedFuture(null);
        }
        return client.async().getItem(bytes(key)).exceptionally(failure -> {
            report(failure);
            return null;
        });
    }

    /**
     * Gives the key a lease unless it has an item. The same thread's next read sees the result. Any write to the key,
     * from any process, then changes the version that {@link #fill} needs.
     */
    void lease(String key) {
        if (!stale.contains(key)) {
            // Without a lease the value is not stored, which is all that a failure costs.
            var unused = client.async()
                    .add(bytes(key), EntryFormat.LEASE.bytes(), EntryFormat.LEASE.options())
                    .exceptionally(failure -> {
                        report(failure);
                        return false;
                    });
        }
    }

    /** Returns whether the server is known to have the entry. */
    boolean put(String key, Entry entry) {
        long before = stale.now();
        try {
            client.put(bytes(key), entry.bytes(), entry.options());
            stale.remove(key, before);
            return true;
        } catch (MicaException e) {
            report(e);
            stale.add(key);
            if (e.status() == Status.TOO_LARGE || e.status() == Status.OUT_OF_SPACE) {
                delete(key);
            }
        } catch (IllegalStateException onIoThread) {
            stale.add(key);
            settle(key, stale.now(), client.async().put(bytes(key), entry.bytes(), entry.options()));
        }
        return false;
    }

    /** Returns whether the key is known to have had a value. */
    boolean delete(String key) {
        long before = stale.now();
        try {
            boolean wasStale = stale.contains(key);
            boolean found = client.delete(bytes(key));
            stale.remove(key, before);
            return found && !wasStale;
        } catch (MicaException e) {
            report(e);
            stale.add(key);
        } catch (IllegalStateException onIoThread) {
            stale.add(key);
            settle(key, stale.now(), client.async().delete(bytes(key)));
        }
        return false;
    }

    /** Stores an entry if the key still has the item that {@link #get} gave, or still none. */
    Outcome replace(String key, @Nullable Item expected, Entry entry) {
        if (stale.contains(key)) {
            return put(key, entry) ? Outcome.STORED : Outcome.FAILED;
        }
        return fill(key, expected, entry);
    }

    /** As {@link #replace}, for a value that may be older than a failed write. So a stale key stays stale. */
    Outcome fill(String key, @Nullable Item expected, Entry entry) {
        try {
            boolean stored = expected == null
                    ? client.add(bytes(key), entry.bytes(), entry.options())
                    : client.compareAndSet(bytes(key), expected.version(), entry.bytes(), entry.options());
            return stored ? Outcome.STORED : Outcome.CHANGED;
        } catch (MicaException | IllegalStateException e) {
            report(e);
            if (e instanceof OutcomeUnknownException) {
                // It may yet arrive, even after a clear.
                stale.add(key);
            }
            return Outcome.FAILED;
        }
    }

    /** Returns whether any entry is known to have been there. */
    boolean clear() {
        try {
            return deleteAll();
        } catch (MicaException | CompletionException | IllegalStateException e) {
            report(e);
            stale.addAll();
            return false;
        }
    }

    /** Deletes what may be outdated, for the sake of other processes too. Returns whether nothing is left to do. */
    boolean repair() {
        if (stale.isEmpty()) {
            return true;
        }
        try {
            deleteStaleKeys();
            if (stale.containsAll()) {
                deleteAll();
            }
            return stale.isEmpty();
        } catch (RuntimeException e) {
            if (!isOutage(e)) {
                report(e);
            }
            return false;
        }
    }

    long errors() {
        return failed.count();
    }

    private boolean deleteAll() {
        long before = stale.now();
        boolean found = false;
        KeyPage page = null;
        while (page == null || !page.isLast()) {
            page = client.keys(pattern, page == null ? KeyPage.START : page.cursor());
            found |= !page.keys().isEmpty();
            page.keys().stream().map(client.async()::delete).toList().forEach(CompletableFuture::join);
        }
        stale.removeAll(before);
        return found;
    }

    /** The first goes alone, to find out cheaply whether the server is back. */
    private void deleteStaleKeys() {
        List<CompletableFuture<?>> pending = new ArrayList<>();
        int count = 0;
        for (String key : stale.singleKeys()) {
            long before = stale.now();
            pending.add(client.async().delete(bytes(key)).thenRun(() -> stale.remove(key, before)));
            if (count++ % DELETES_AT_ONCE == 0) {
                pending.forEach(CompletableFuture::join);
                pending.clear();
            }
        }
        pending.forEach(CompletableFuture::join);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The key stays stale unless the write succeeds.
    private void settle(String key, long before, CompletableFuture<?> write) {
        write.whenComplete((done, failure) -> {
            if (failure == null) {
                stale.remove(key, before);
            } else {
                report(failure);
            }
        });
    }

    /** The client logs an outage itself. */
    private void report(Throwable failure) {
        if (isOutage(failure)) {
            failed.reportQuietly();
        } else {
            failed.report(NestedExceptionUtils.getMostSpecificCause(failure));
        }
    }

    private static boolean isOutage(Throwable failure) {
        return NestedExceptionUtils.getMostSpecificCause(failure) instanceof MicaException mica
                && mica.status() == Status.UNREACHABLE;
    }

    private static byte[] bytes(String key) {
        return key.getBytes(UTF_8);
    }
}
