package io.micakv.client.internal.call;

import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A FIFO queue that links calls through their own field, so it allocates nothing and a call can be in only one. It
 * belongs to the I/O thread. The size of the pool bounds it.
 */
public final class CallQueue {
    private @Nullable Call head;
    private @Nullable Call tail;

    public void add(Call call) {
        call.next = null;
        if (tail == null) {
            head = call;
        } else {
            tail.next = call;
        }
        tail = call;
    }

    public @Nullable Call peek() {
        return head;
    }

    public @Nullable Call poll() {
        Call call = head;
        if (call != null) {
            head = call.next;
            if (head == null) {
                tail = null;
            }
        }
        return call;
    }

    /** Moves the calls that match to another queue. Both keep their order. */
    public void moveIf(Predicate<Call> matches, CallQueue to) {
        Call call = head;
        head = null;
        tail = null;
        while (call != null) {
            Call next = call.next;
            (matches.test(call) ? to : this).add(call);
            call = next;
        }
    }

    public void forEach(Consumer<Call> action) {
        for (Call call = head; call != null; call = call.next) {
            action.accept(call);
        }
    }
}
