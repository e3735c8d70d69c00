package io.micakv.http.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.slf4j.LoggerFactory;

/**
 * An immutable HTTP response. All bodies but stored values are plain text, and browsers are told not to sniff the type.
 */
@SuppressWarnings("ArrayRecordComponent")
record Response(HttpResponseStatus status, String type, byte[] body, Map<String, String> headers) {
    static final Response DONE = new Response(HttpResponseStatus.NO_CONTENT, "", new byte[0], Map.of());

    static Response text(HttpResponseStatus status, String line) {
        return new Response(status, "text/plain; charset=utf-8", (line + "\n").getBytes(UTF_8), Map.of());
    }

    static Response notAllowed(String methods) {
        return text(HttpResponseStatus.METHOD_NOT_ALLOWED, "use " + methods).with("allow", methods);
    }

    static Response ofFailure(Throwable failure) {
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        return switch (cause) {
            case MicaException e -> text(statusOf(e.status()), String.valueOf(e.getMessage()));
            case IllegalArgumentException e -> text(HttpResponseStatus.BAD_REQUEST, String.valueOf(e.getMessage()));
            default -> {
                LoggerFactory.getLogger(HttpFrontend.class).error("an HTTP request failed", cause);
                yield text(HttpResponseStatus.INTERNAL_SERVER_ERROR, "failed; the server's log has the cause");
            }
        };
    }

    Response with(String header, String value) {
        return new Response(status, type, body, Map.of(header, value));
    }

    CompletableFuture<Response> asFuture() {
        return CompletableFuture.completedFuture(this);
    }

    FullHttpResponse encode() {
        FullHttpResponse response =
                new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body));
        headers.forEach(response.headers()::set);
        response.headers().set("cache-control", "no-store").set("x-content-type-options", "nosniff");
        if (!type.isEmpty()) {
            response.headers().set("content-type", type).setInt("content-length", body.length);
        }
        return response;
    }

    private static HttpResponseStatus statusOf(Status status) {
        return switch (status) {
            case TOO_LARGE -> HttpResponseStatus.REQUEST_ENTITY_TOO_LARGE;
            case OUT_OF_SPACE, PIN_LIMIT, STORAGE_FAILED -> HttpResponseStatus.INSUFFICIENT_STORAGE;
            case OUTCOME_UNKNOWN -> HttpResponseStatus.GATEWAY_TIMEOUT;
            default -> HttpResponseStatus.SERVICE_UNAVAILABLE;
        };
    }
}
