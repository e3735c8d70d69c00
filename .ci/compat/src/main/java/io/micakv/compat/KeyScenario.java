package io.micakv.compat;

import static io.micakv.compat.Checks.bytes;
import static io.micakv.compat.Checks.expect;
import static io.micakv.compat.Checks.randomBytes;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.compat.Request.Operation;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionException;

/** Takes one missing key through every operation in one form, checks each result, and leaves it missing. */
final class KeyScenario {
    private static final byte[] EMPTY = {};
    private static final int FLAGS = 0x8123_4567;
    private static final Duration TTL = Duration.ofHours(5);
    private static final Duration TTL_SLACK = Duration.ofMinutes(10);

    private final MicaClient client;
    private final Form form;
    private final byte[] key;

    KeyScenario(MicaClient client, Form form, byte[] key) {
        this.client = client;
        this.form = form;
        this.key = key;
    }

    void run(int valueBytes) {
        for (Operation operation : Operation.values()) {
            if (operation != Operation.PUT && operation != Operation.ADD) {
                step(false, operation, bytes("x"), ItemOptions.NONE, 1);
            }
        }
        storeAndExtend(valueBytes);
        count();
        step(true, Operation.PIN, EMPTY, ItemOptions.NONE, 0);
        step(true, Operation.UNPIN, EMPTY, ItemOptions.NONE, 0);
        step(true, Operation.DELETE, EMPTY, ItemOptions.NONE, 0);
        step(false, Operation.GET, EMPTY, ItemOptions.NONE, 0);
    }

    private void storeAndExtend(int valueBytes) {
        byte[] first = randomBytes(1, valueBytes);
        byte[] second = randomBytes(2, valueBytes);
        ItemOptions options = ItemOptions.ofTtl(TTL).withFlags(FLAGS);
        step(true, Operation.ADD, first, options, 0);
        step(false, Operation.ADD, second, ItemOptions.NONE, 0);
        long version = expectItem(first, FLAGS, TTL);
        step(true, Operation.COMPARE_AND_SET, second, ItemOptions.NONE.withFlags(1), version);
        step(false, Operation.COMPARE_AND_SET, first, options, version);
        expectItem(second, 1, Duration.ZERO);
        step(true, Operation.REPLACE, first, ItemOptions.NONE.withTtl(TTL), 0);
        step(true, Operation.TOUCH, EMPTY, ItemOptions.NONE, 0);
        expectItem(first, 0, Duration.ZERO);
        step(true, Operation.TOUCH, EMPTY, ItemOptions.NONE, 2 * TTL.toSeconds());
        expectItem(first, 0, TTL.multipliedBy(2));

        byte[] third = randomBytes(3, valueBytes / 3);
        step(true, Operation.PUT, third, options, 0);
        step(true, Operation.APPEND, bytes(">"), ItemOptions.NONE, 0);
        step(true, Operation.PREPEND, third, ItemOptions.NONE, 0);
        byte[] whole = ByteBuffer.allocate(2 * third.length + 1)
                .put(third)
                .put(third)
                .put(bytes(">"))
                .array();
        expectItem(whole, FLAGS, TTL);
        List<Result> all = form.getAll(client, List.of(bytes("never stored"), key));
        expect(form + " getAll of a missing key", all.get(0).done(), false);
        expect(form + " getAll", all.get(1).value(), whole);
    }

    private void count() {
        step(true, Operation.PUT, bytes("no number"), ItemOptions.NONE, 0);
        expect(form + " INCREMENT of text", statusOfIncrement(), Status.NOT_A_NUMBER);
        step(true, Operation.PUT, bytes("18446744073709551614"), ItemOptions.NONE, 0);
        expect(
                form + " INCREMENT",
                step(true, Operation.INCREMENT, EMPTY, ItemOptions.NONE, 1).number(),
                -1L);
        expect(
                form + " wrapping INCREMENT",
                step(true, Operation.INCREMENT, EMPTY, ItemOptions.NONE, 11).number(),
                10L);
        expect(
                form + " DECREMENT",
                step(true, Operation.DECREMENT, EMPTY, ItemOptions.NONE, 3).number(),
                7L);
        expect(
                form + " DECREMENT below 0",
                step(true, Operation.DECREMENT, EMPTY, ItemOptions.NONE, 9).number(),
                0L);
    }

    private Status statusOfIncrement() {
        try {
            form.call(client, new Request(Operation.INCREMENT, key, EMPTY, ItemOptions.NONE, 1));
            return Status.OK;
        } catch (CompletionException e) {
            return switch (e.getCause()) {
                case MicaException failure -> failure.status();
                case Result.Refused refused -> refused.status;
                case null, default -> throw e;
            };
        }
    }

    /** Returns the item's version. */
    private long expectItem(byte[] value, int flags, Duration ttl) {
        expect(
                form + " GET",
                step(true, Operation.GET, EMPTY, ItemOptions.NONE, 0).value(),
                value);
        Result item = step(true, Operation.GET_ITEM, EMPTY, ItemOptions.NONE, 0);
        expect(form + " GET_ITEM's value", item.value(), value);
        expect(form + " GET_ITEM's flags", item.flags(), flags);
        Duration left = Duration.ofMillis(item.ttlMillis());
        boolean close = ttl.isZero() ? left.isZero() : ttl.minus(left).abs().compareTo(TTL_SLACK) < 0;
        expect("%s GET_ITEM's time to live of %s is about %s".formatted(form, left, ttl), close, true);
        return item.number();
    }

    private Result step(boolean done, Operation operation, byte[] value, ItemOptions options, long number) {
        Result result = form.call(client, new Request(operation, key, value, options, number));
        expect("%s %s with %d bytes succeeds".formatted(form, operation, value.length), result.done(), done);
        return result;
    }
}
