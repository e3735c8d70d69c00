package io.micakv.client;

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
}
