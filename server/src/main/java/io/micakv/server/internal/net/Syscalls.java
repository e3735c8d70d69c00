package io.micakv.server.internal.net;

import io.micakv.common.internal.MmsgCall;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/**
 * The server's handles for the two burst calls, for any thread. They return a count of messages, or -1. Neither blocks,
 * so both skip the transition to native code.
 */
final class Syscalls {
    private static final MethodHandle RECVMMSG = MmsgCall.RECVMMSG.linkCritical(MethodHandles.lookup());
    private static final MethodHandle SENDMMSG = MmsgCall.SENDMMSG.linkCritical(MethodHandles.lookup());

    private Syscalls() {}

    static int recvmmsg(int fd, long headers, int count) {
        try {
            return (int) RECVMMSG.invokeExact(fd, headers, count);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    static int sendmmsg(int fd, long headers, int count) {
        try {
            return (int) SENDMMSG.invokeExact(fd, headers, count);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }
}
