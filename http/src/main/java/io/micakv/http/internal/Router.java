package io.micakv.http.internal;

import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.spi.ServerMonitor;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Authorizes each request and passes it to its route, on the HTTP thread. If the server has a secret, keys and metrics
 * need it; health checks never do.
 */
final class Router {
    private static final String KEYS = "/v1/keys/";
    private static final String BEARER = "bearer ";
    private static final Pattern LOCAL_HOST =
            Pattern.compile("(?i)((.*\\.)?localhost|[\\d.]+|\\[[\\da-f:.]+])(:\\d*)?");
    private static final Response STARTING = Response.text(HttpResponseStatus.SERVICE_UNAVAILABLE, "starting");

    private record Running(Metrics metrics, HealthChecks health, KeyRoutes keys) {}

    private final Settings settings;
    private final Function<String, Duration> ttlParser;
    private volatile @Nullable Running running;

    Router(Settings settings, Function<String, Duration> ttlParser) {
        this.settings = settings;
        this.ttlParser = ttlParser;
    }

    void serve(ServerMonitor server) {
        running = new Running(
                new Metrics(server),
                new HealthChecks(server),
                new KeyRoutes(server.address(), settings.secret(), ttlParser));
    }

    void close() {
        Running server = running;
        if (server != null) {
            server.keys.close();
        }
    }

    CompletableFuture<Response> answer(FullHttpRequest request) throws IOException {
        Running server = running;
        QueryStringDecoder target = new QueryStringDecoder(request.uri());
        String path = target.rawPath();
        boolean isKey = path.startsWith(KEYS);
        if ((isKey || path.equals("/metrics")) && !hasSecret(request)) {
            return Response.text(HttpResponseStatus.UNAUTHORIZED, "send the secret as: Authorization: Bearer SECRET")
                    .with("www-authenticate", "Bearer")
                    .asFuture();
        }
        if (isKey) {
            if (mayBeDnsRebinding(request)) {
                return Response.text(HttpResponseStatus.FORBIDDEN, "without a secret, ask for localhost or an address")
                        .asFuture();
            }
            return server == null
                    ? STARTING.asFuture()
                    : server.keys.answer(request, path.substring(KEYS.length()), target.parameters());
        }
        if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
            return Response.notAllowed("GET, HEAD").asFuture();
        }
        return switch (path) {
            case "/metrics" -> (server == null ? STARTING : server.metrics.scrape()).asFuture();
            case "/health", "/healthz" ->
                server == null
                        ? Response.text(HttpResponseStatus.OK, "starting").asFuture()
                        : server.health.liveness();
            case "/ready", "/readyz" -> server == null ? STARTING.asFuture() : server.health.readiness();
            default ->
                Response.text(HttpResponseStatus.NOT_FOUND, "there are /metrics, /health, /ready and /v1/keys/KEY")
                        .asFuture();
        };
    }

    private boolean hasSecret(FullHttpRequest request) {
        byte[] secret = settings.secret();
        String offered = request.headers().get(HttpHeaderNames.AUTHORIZATION, "");
        return secret == null
                || (offered.regionMatches(true, 0, BEARER, 0, BEARER.length())
                        && MessageDigest.isEqual(
                                offered.substring(BEARER.length()).strip().getBytes(StandardCharsets.ISO_8859_1),
                                secret));
    }

    /** A web page can reach a loopback port by pointing its own host name at it. */
    private boolean mayBeDnsRebinding(FullHttpRequest request) {
        return settings.secret() == null
                && settings.bind().isLoopbackAddress()
                && !LOCAL_HOST
                        .matcher(request.headers().get(HttpHeaderNames.HOST, "localhost"))
                        .matches();
    }
}
