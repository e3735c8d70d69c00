package io.micakv.server.internal;

import io.micakv.journal.internal.Journal;
import java.util.concurrent.CompletableFuture;

/** The server as its journal sees it. */
final class JournalHost implements Journal.Host {
    private final Shared shared;

    JournalHost(Shared shared) {
        this.shared = shared;
    }

    @Override
    public long liveBytes() {
        return shared.total(Counter.ITEM_BYTES);
    }

    @Override
    public CompletableFuture<Long> call(int partition, Journal.Task task) {
        return shared.call(partition, (entered, nowMillis) -> task.run(entered.operations, nowMillis));
    }

    @Override
    public void onProgress() {
        shared.wakeCreditors();
    }

    @Override
    public void onFailure(Throwable cause) {
        shared.stop.completeExceptionally(cause);
    }
}
