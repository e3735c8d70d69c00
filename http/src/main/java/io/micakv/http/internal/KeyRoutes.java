package io.micakv.http.internal;

import io.micakv.client.ClientConfig;
import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * GET, PUT and DELETE of keys. They go through an ordinary client, which gives them its guarantees and a cluster's
 * routing. Called on the HTTP thread, and answered through futures.
 */
final class KeyRoutes {
    /** Outlasts a failover. */
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    private static final Pattern VERSION = Pattern.compile("\"(\\d{1,20})\"");
    private static final Pattern BAD_ESCAPE = Pattern.compile("%(?!\\p{XDigit}{2})");
    private static final Response NOT_FOUND = Response.text(HttpResponseStatus.NOT_FOUND, "the key was not found");
    private static final Response PRECONDITION_FAILED =
            Response.text(HttpResponseStatus.PRECONDITION_FAILED, "the condition does not hold");

    private final MicaClient client;
    private final Function<String, Duration> ttlParser;

    KeyRoutes(InetSocketAddress server, byte @Nullable [] secret, Function<String, Duration> ttlParser) {
        this.ttlParser = ttlParser;
        ClientConfig.Builder config = ClientConfig.builder(server).timeout(TIMEOUT);
        Optional.ofNullable(secret).ifPresent(config::secret);
        client = MicaClient.connect(config.build());
    }

    CompletableFuture<Response> answer(FullHttpRequest request, String encodedKey, Map<String, List<String>> query) {
        byte[] key = decode(encodedKey);
        String method = request.method().name();
        if (query.keySet().stream().anyMatch(name -> !(name.equals("ttl") && method.equals("PUT")))) {
            throw new IllegalArgumentException("the only parameter is ttl, for PUT; write a ? in a key as %3F");
        }
        return switch (method) {
            case "GET", "HEAD" -> client.async().getItem(key).thenApply(item -> item == null ? NOT_FOUND : found(item));
            case "PUT" ->
                put(key, ByteBufUtil.getBytes(request.content()), options(query.get("ttl")), request.headers());
            case "DELETE" -> delete(key, request.headers());
            default -> Response.notAllowed("GET, HEAD, PUT, DELETE").asFuture();
        };
    }

    void close() {
        client.close();
    }

    private CompletableFuture<Response> put(byte[] key, byte[] value, ItemOptions options, HttpHeaders headers) {
        String match = headers.get(HttpHeaderNames.IF_MATCH, "");
        String noneMatch = headers.get(HttpHeaderNames.IF_NONE_MATCH, "");
        Matcher version = VERSION.matcher(match);
        CompletableFuture<Boolean> written;
        if (!isConditional(headers)) {
            written = client.async().put(key, value, options).thenApply(_ -> true);
        } else if (match.isEmpty() && noneMatch.equals("*")) {
            written = client.async().add(key, value, options);
        } else if (noneMatch.isEmpty() && match.equals("*")) {
            written = client.async().replace(key, value, options);
        } else if (noneMatch.isEmpty() && version.matches()) {
            written = client.async().compareAndSet(key, Long.parseUnsignedLong(version.group(1)), value, options);
        } else {
            throw new IllegalArgumentException(
                    "a condition is If-None-Match: *, If-Match: * or If-Match: with one ETag");
        }
        return written.thenApply(done -> done ? Response.DONE : PRECONDITION_FAILED);
    }

    private CompletableFuture<Response> delete(byte[] key, HttpHeaders headers) {
        if (isConditional(headers)) {
            throw new IllegalArgumentException("DELETE takes no condition");
        }
        return client.async().delete(key).thenApply(deleted -> deleted ? Response.DONE : NOT_FOUND);
    }

    private ItemOptions options(@Nullable List<String> ttl) {
        if (ttl == null) {
            return ItemOptions.NONE;
        }
        Duration time;
        try {
            time = ttlParser.apply(ttl.getLast());
        } catch (RuntimeException e) {
            // Without the text itself, which may hold anything and is bound for a terminal.
            throw new IllegalArgumentException("ttl is a duration such as 500ms, 30s, 5m, 2h or 7d", e);
        }
        return ItemOptions.ofTtl(time);
    }

    private static boolean isConditional(HttpHeaders headers) {
        return headers.contains(HttpHeaderNames.IF_MATCH) || headers.contains(HttpHeaderNames.IF_NONE_MATCH);
    }

    private static Response found(Item item) {
        return new Response(
                HttpResponseStatus.OK,
                "application/octet-stream",
                item.value(),
                Map.of("etag", "\"" + Long.toUnsignedString(item.version()) + "\""));
    }

    /** To bytes and not to text, since a key need not be UTF-8. A plus sign stays one. */
    private static byte[] decode(String encoded) {
        if (BAD_ESCAPE.matcher(encoded).find()) {
            throw new IllegalArgumentException(
                    "a % in a key needs two hex digits after it; write the sign itself as %25");
        }
        return URLDecoder.decode(encoded.replace("+", "%2B"), StandardCharsets.ISO_8859_1)
                .getBytes(StandardCharsets.ISO_8859_1);
    }
}
