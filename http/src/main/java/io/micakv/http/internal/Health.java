package io.micakv.http.internal;

import io.micakv.server.internal.spi.ServerMonitor;
import io.micakv.server.internal.stats.Counter;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Whether the server should be restarted, and whether it should get requests. On the HTTP thread. */
final class Health {
    private static final long PATIENCE_SECONDS = 10;

    private final ServerMonitor server;

    /** Shared by all who ask, so that tasks do not pile up on a worker that is stuck. */
    private CompletableFuture<?> roundOfWorkers = CompletableFuture.completedFuture(true);

    Health(ServerMonitor server) {
        this.server = server;
    }

    CompletableFuture<Response> liveness() {
        return workersAnswer().thenApply(answer -> answer ? good("ok") : bad("a worker does not answer"));
    }

    CompletableFuture<Response> readiness() {
        if (server.total(Counter.CLUSTER_FENCED) != 0) {
            return bad("this node is not sure of its place in the cluster").now();
        }
        if (server.total(Counter.JOURNAL_FAILING) != 0) {
            return bad("the journal cannot be written").now();
        }
        return liveness();
    }

    private CompletableFuture<Boolean> workersAnswer() {
        if (server.isStopping()) {
            return CompletableFuture.completedFuture(false);
        }
        if (roundOfWorkers.isDone()) {
            roundOfWorkers = server.pingWorkers();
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
