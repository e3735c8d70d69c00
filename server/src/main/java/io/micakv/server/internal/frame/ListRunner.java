package io.micakv.server.internal.frame;

import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.keys.KeyLister;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Roles;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** Runs a checked request for a page of keys and writes its reply. Each worker has its own. */
final class ListRunner {
    /** A page costs as much as a whole batch of gets, so any more are asked for again. */
    private static final int MAX_PAGES_PER_BATCH = 4;

    private final KeyLister lister;
    private final MemorySegment page;
    private final Key request = new Key();
    private int pages;

    ListRunner(Partitions partitions, long bootId, MemorySegment scratch) {
        page = scratch;
        lister = new KeyLister(partitions, bootId, page);
    }

    void beginBatch() {
        pages = 0;
    }

    void run(
            RequestBatch batch,
            int index,
            @Nullable Roles roles,
            @Nullable ChangeFeed feed,
            long nowMillis,
            Replies replies) {
        int id = RequestEntry.id(batch.heads[index]);
        request.memory = batch.keys.keyMemory;
        request.offset = KeyBatch.offsetOf(batch.keys.keys[index]);
        request.length = RequestEntry.keyLength(batch.heads[index]);
        request.hash = batch.hashes[index];
        int status = feed != null && feed.isStuck()
                ? ReplyEntry.STORAGE_FAILED
                : pages++ < MAX_PAGES_PER_BATCH ? lister.list(request, roles, nowMillis) : ReplyEntry.EARLY;
        if (status != ReplyEntry.OK) {
            replies.entry(id, status, 0);
            return;
        }
        replies.copyEntry(id, page, lister.length());
        if (feed != null) {
            // The page also tells which keys are missing, so it waits for every change.
            feed.chargeAll(replies.barrier);
        }
    }
}
