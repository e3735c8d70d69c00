package io.micakv.loadgen.internal.driver;

import io.micakv.client.Callback;
import io.micakv.client.CallbackClient;
import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.client.internal.result.Result;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Drives the public client on its own I/O thread, so the figures are those that an application gets. */
@SuppressWarnings({"NullAway.Init", "FutureReturnValueIgnored"}) // start() sets the listener; futures end in deliver().
public final class MicaDriver implements Driver, Callback {
    private static final long TURN = -1;

    private final MicaClient client;
    private final CallbackClient callbacks;
    private final boolean futures;
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private Listener listener;
    private byte[] valueBuffer;

    /** With {@code futures} it uses the client's {@link CompletableFuture} form in place of the callback form. */
    public MicaDriver(ClientConfig config, boolean futures) {
        this.futures = futures;
        client = MicaClient.connect(config);
        callbacks = client.callbacks();
    }

    @Override
    public CompletableFuture<Boolean> start(Listener listener) {
        this.listener = listener;
        valueBuffer = listener.valueBuffer();
        callbacks.later(this, TURN);
        return ended;
    }

    @Override
    public boolean keepsWriteOrder() {
        return true;
    }

    @Override
    public void get(byte[] key, int slot) {
        if (futures) {
            client.async().get(key).whenComplete((value, failure) -> deliver(slot, value != null, value, failure));
        } else {
            callbacks.get(key, this, slot);
        }
    }

    @Override
    public void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        if (futures) {
            client.async()
                    .put(key, value, expiry.options())
                    .whenComplete((_, failure) -> deliver(slot, true, null, failure));
        } else {
            callbacks.put(key, value, expiry.options(), this, slot);
        }
    }

    @Override
    public void delete(byte[] key, int slot) {
        callbacks.delete(key, this, slot);
    }

    @Override
    public void onReply(long context, Reply reply) {
        if (ended.isDone()) {
            return;
        }
        try {
            if (context != TURN) {
                if (reply.valueLength() <= valueBuffer.length) {
                    reply.copyValue(valueBuffer, 0);
                }
                listener.onResult((int) context, resultOf(reply.status()), reply.valueLength());
            } else if (listener.onTurn()) {
                callbacks.later(this, TURN);
            } else {
                ended.complete(true);
            }
        } catch (RuntimeException e) {
            ended.completeExceptionally(e);
        }
    }

    @Override
    public void close() {
        ended.complete(true);
        client.close();
    }

    private void deliver(int slot, boolean found, byte @Nullable [] value, @Nullable Throwable failure) {
        if (ended.isDone()) {
            return;
        }
        try {
            if (value != null && value.length <= valueBuffer.length) {
                System.arraycopy(value, 0, valueBuffer, 0, value.length);
            }
            Status status = failure instanceof MicaException e ? e.status() : found ? Status.OK : Status.NOT_FOUND;
            listener.onResult(slot, resultOf(status), value == null ? 0 : value.length);
        } catch (RuntimeException e) {
            ended.completeExceptionally(e);
        }
    }

    private static Result resultOf(Status status) {
        if (status == Status.OK || status == Status.NOT_FOUND) {
            return status == Status.OK ? Result.OK : Result.NOT_FOUND;
        }
        return status == Status.TIMEOUT || status == Status.OUTCOME_UNKNOWN ? Result.TIMEOUT : Result.REFUSED;
    }
}
