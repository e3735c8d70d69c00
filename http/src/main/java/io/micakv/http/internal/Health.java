package io.micakv.http.internal;

import io.micakv.server.internal.Counter;
import io.micakv.server.internal.Shared;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Whether the server should be restarted, and whether it should get requests. On the HTTP thread. */
final class Health {
    private static final long PATIENCE_SECONDS = 10;

    private final Shared shared;

    /** Shared by all who ask, so that tasks do not pile up on a worker that is stuck. */
    private CompletableFuture<?> roundOfWorkers = CompletableFuture.completedFuture(true);

    Health(Shared shared) {
        this.shared = shared;
    }

    CompletableFuture<Response> liveness() {
        return workersAnswer().thenApply(answer -> answer ? good("ok") : bad("a worker does not answer"));
    }

    CompletableFuture<Response> readiness() {
        if (shared.total(Counter.CLUSTER_FENCED) != 0) {
            return bad("this node is not sure of its place in the cluster").now();
        }
        if (shared.total(Counter.JOURNAL_FAILING) != 0) {
            return bad("the journal cannot be written").now();
        }
        return liveness();
    }

    private CompletableFuture<Boolean> workersAnswer() {
        if (shared.stop.isDone()) {
            return CompletableFuture.completedFuture(false);
        }
        if (roundOfWorkers.isDone()) {
            roundOfWorkers = CompletableFuture.allOf(Arrays.stream(shared.workers)
                    .map(worker -> shared.call(worker, () -> {}))
                    .toArray(CompletableFuture<?>[]::new));
        }
        return roundOfWorkers
                .handle((_, failure) -> failure == null)
                .completeOnTimeout(false, PATIENCE_SECONDS, TimeUnit.SECONDS);
    }

    private static Response good(String line) {
        return Response.text(HttpResponseStatus.OK, line);
    }

    private static Response bad(String line) {
        return Response.text(HttpResponseStatus.SERVICE_UNAVAILABLE, line);
    }
}
