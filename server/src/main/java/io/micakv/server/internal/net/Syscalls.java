package io.micakv.server.internal.net;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.invoke.MethodHandle;

/** The two burst calls. They return a count of messages, or -1. Neither blocks, so both skip the thread transition. */
@SuppressWarnings("restricted")
final class Syscalls {
    private static final int MSG_DONTWAIT = 0x40;
    private static final MethodHandle RECVMMSG = find("recvmmsg", JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_LONG);
    private static final MethodHandle SENDMMSG = find("sendmmsg", JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_INT);

    private Syscalls() {}

    static int recvmmsg(int fd, long headers, int count) {
        try {
            return (int) RECVMMSG.invokeExact(fd, headers, count, MSG_DONTWAIT, 0L);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    static int sendmmsg(int fd, long headers, int count) {
        try {
            return (int) SENDMMSG.invokeExact(fd, headers, count, MSG_DONTWAIT);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    private static MethodHandle find(String name, MemoryLayout... parameters) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(
                linker.defaultLookup().findOrThrow(name),
                FunctionDescriptor.of(JAVA_INT, parameters),
                Linker.Option.critical(false));
    }
}
