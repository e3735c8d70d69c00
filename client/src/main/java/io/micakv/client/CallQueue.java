package io.micakv.client;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Calls in order of arrival, linked through themselves. The pool bounds it. */
final class CallQueue {
    private @Nullable Call head;
    private @Nullable Call tail;

    void add(Call call) {
        call.next = null;
        if (tail == null) {
            head = call;
        } else {
            tail.next = call;
        }
        tail = call;
    }

    @Nullable
    Call peek() {
        return head;
    }

    @Nullable
    Call poll() {
        Call call = head;
        if (call != null) {
            head = call.next;
            if (head == null) {
                tail = null;
            }
        }
        return call;
    }

    void forEach(Consumer<Call> action) {
        for (Call call = head; call != null; call = call.next) {
            action.accept(call);
        }
    }
}
