package io.micakv.http.internal;

import io.micakv.server.internal.spi.ServerMonitor;
import io.micakv.server.internal.stats.Counter;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Answers the liveness and readiness checks, on the HTTP thread. At most one ping of the workers is in flight. */
final class HealthChecks {
    private static final long PING_TIMEOUT_SECONDS = 10;

    private final ServerMonitor server;

    /** Shared by all who ask, so that tasks do not pile up on a worker that is stuck. */
    private CompletableFuture<?> ping = CompletableFuture.completedFuture(true);

    HealthChecks(ServerMonitor server) {
        this.server = server;
    }

    CompletableFuture<Response> liveness() {
        return workersAnswer().thenApply(answer -> answer ? healthy("ok") : unhealthy("a worker does not answer"));
    }

    CompletableFuture<Response> readiness() {
        if (server.total(Counter.CLUSTER_FENCED) != 0) {
            return unhealthy("this node is not sure of its place in the cluster")
                    .asFuture();
        }
        if (server.total(Counter.CLUSTER_JOINING) != 0) {
            return unhealthy("this node is joining the cluster, and no other should stop yet")
                    .asFuture();
        }
        if (server.total(Counter.JOURNAL_FAILING) != 0) {
            return unhealthy("the journal cannot be written").asFuture();
        }
        return liveness();
    }

    private CompletableFuture<Boolean> workersAnswer() {
        if (server.isStopping()) {
            return CompletableFuture.completedFuture(false);
        }
        if (ping.isDone()) {
            ping = server.pingWorkers();
        }
        return ping.handle((_, failure) -> failure == null)
                .completeOnTimeout(false, PING_TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }

    private static Response healthy(String line) {
        return Response.text(HttpResponseStatus.OK, line);
    }

    private static Response unhealthy(String line) {
        return Response.text(HttpResponseStatus.SERVICE_UNAVAILABLE, line);
    }
}
