package io.micakv.compat;

import io.micakv.client.AsyncClient;
import io.micakv.client.Callback;
import io.micakv.client.CallbackClient;
import io.micakv.client.MicaClient;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The client's three forms behind one call, so that one scenario tries them all. */
enum Form {
    BLOCKING,
    ASYNC,
    CALLBACK;

    private static final long CONTEXT = 42;

    /** A failure comes as the cause of a {@code CompletionException}. */
    Result call(MicaClient client, Request request) {
        CompletableFuture<Result> result = switch (this) {
            case BLOCKING -> CompletableFuture.supplyAsync(() -> block(client, request), Runnable::run);
            case ASYNC -> submit(client.async(), request);
            case CALLBACK -> submit(client.callbacks(), request);
        };
        return result.join();
    }

    List<Result> getAll(MicaClient client, List<byte[]> keys) {
        return switch (this) {
            case BLOCKING -> client.getAll(keys).stream().map(Result::ofValue).toList();
            case ASYNC ->
                client.async().getAll(keys).join().stream().map(Result::ofValue).toList();
            case CALLBACK -> {
                List<CompletableFuture<Result>> results = new ArrayList<>();
                keys.forEach(_ -> results.add(new CompletableFuture<>()));
                client.callbacks()
                        .getAll(
                                keys,
                                (index, reply) -> complete(results.get((int) index), () -> Result.ofReply(reply)),
                                0);
                yield results.stream().map(CompletableFuture::join).toList();
            }
        };
    }

    private static Result block(MicaClient client, Request request) {
        byte[] key = request.key();
        byte[] value = request.value();
        return switch (request.operation()) {
            case GET -> Result.ofValue(client.get(key));
            case GET_ITEM -> Result.ofItem(client.getItem(key));
            case PUT -> {
                client.put(key, value, request.options());
                yield Result.of(true);
            }
            case ADD -> Result.of(client.add(key, value, request.options()));
            case REPLACE -> Result.of(client.replace(key, value, request.options()));
            case COMPARE_AND_SET -> Result.of(client.compareAndSet(key, request.number(), value, request.options()));
            case APPEND -> Result.of(client.append(key, value));
            case PREPEND -> Result.of(client.prepend(key, value));
            case INCREMENT -> Result.ofCount(client.increment(key, request.number()));
            case DECREMENT -> Result.ofCount(client.decrement(key, request.number()));
            case TOUCH -> Result.of(client.touch(key, request.ttl()));
            case PIN -> Result.of(client.pin(key));
            case UNPIN -> Result.of(client.unpin(key));
            case DELETE -> Result.of(client.delete(key));
        };
    }

    private static CompletableFuture<Result> submit(AsyncClient client, Request request) {
        byte[] key = request.key();
        byte[] value = request.value();
        return switch (request.operation()) {
            case GET -> client.get(key).thenApply(Result::ofValue);
            case GET_ITEM -> client.getItem(key).thenApply(Result::ofItem);
            case PUT -> client.put(key, value, request.options()).thenApply(_ -> Result.of(true));
            case ADD -> client.add(key, value, request.options()).thenApply(Result::of);
            case REPLACE -> client.replace(key, value, request.options()).thenApply(Result::of);
            case COMPARE_AND_SET ->
                client.compareAndSet(key, request.number(), value, request.options())
                        .thenApply(Result::of);
            case APPEND -> client.append(key, value).thenApply(Result::of);
            case PREPEND -> client.prepend(key, value).thenApply(Result::of);
            case INCREMENT -> client.increment(key, request.number()).thenApply(Result::ofCount);
            case DECREMENT -> client.decrement(key, request.number()).thenApply(Result::ofCount);
            case TOUCH -> client.touch(key, request.ttl()).thenApply(Result::of);
            case PIN -> client.pin(key).thenApply(Result::of);
            case UNPIN -> client.unpin(key).thenApply(Result::of);
            case DELETE -> client.delete(key).thenApply(Result::of);
        };
    }

    private static CompletableFuture<Result> submit(CallbackClient client, Request request) {
        byte[] key = request.key();
        byte[] value = request.value();
        CompletableFuture<Result> result = new CompletableFuture<>();
        Callback callback = (context, reply) -> complete(result, () -> {
            Checks.expect("a callback's context", context, CONTEXT);
            return Result.ofReply(reply);
        });
        switch (request.operation()) {
            case GET -> client.get(key, callback, CONTEXT);
            case GET_ITEM -> client.getItem(key, callback, CONTEXT);
            case PUT -> client.put(key, value, request.options(), callback, CONTEXT);
            case ADD -> client.add(key, value, request.options(), callback, CONTEXT);
            case REPLACE -> client.replace(key, value, request.options(), callback, CONTEXT);
            case COMPARE_AND_SET ->
                client.compareAndSet(key, request.number(), value, request.options(), callback, CONTEXT);
            case APPEND -> client.append(key, value, callback, CONTEXT);
            case PREPEND -> client.prepend(key, value, callback, CONTEXT);
            case INCREMENT -> client.increment(key, request.number(), callback, CONTEXT);
            case DECREMENT -> client.decrement(key, request.number(), callback, CONTEXT);
            case TOUCH -> client.touch(key, request.ttl(), callback, CONTEXT);
            case PIN -> client.pin(key, callback, CONTEXT);
            case UNPIN -> client.unpin(key, callback, CONTEXT);
            case DELETE -> client.delete(key, callback, CONTEXT);
        }
        return result;
    }

    /** Reads the reply at once, while it is valid, and hands any failure to the waiting thread. */
    private static void complete(CompletableFuture<Result> result, Supplier<Result> reader) {
        result.completeAsync(reader, Runnable::run);
    }
}
