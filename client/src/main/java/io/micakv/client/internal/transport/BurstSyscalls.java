package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientLog;
import io.micakv.common.internal.MmsgCall;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The client's handles for {@code sendmmsg} and {@code recvmmsg}, where the JVM allows them. An instance holds the
 * place for errno, so it is for one thread at a time.
 */
final class BurstSyscalls {
    private static final @Nullable MethodHandle SEND = find(MmsgCall.SENDMMSG);
    private static final @Nullable MethodHandle RECEIVE = find(MmsgCall.RECVMMSG);

    /** On Linux the linker's captured state is errno alone. */
    private final ByteBuffer errno = ByteBuffer.allocateDirect(Long.BYTES).order(ByteOrder.nativeOrder());

    /** A {@code MemorySegment}, which Java 17 cannot name. */
    private final Object errnoSegment = MmsgCall.segmentOf(errno);

    static boolean areAvailable() {
        return SEND != null && RECEIVE != null;
    }

    /** Returns how many messages were sent, or the negated errno. */
    int send(int fd, long headers, int count) {
        try {
            return result((int) Objects.requireNonNull(SEND).invokeExact(errnoSegment, fd, headers, count));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    /** Returns how many messages came, or the negated errno. */
    int receive(int fd, long headers, int count) {
        try {
            return result((int) Objects.requireNonNull(RECEIVE).invokeExact(errnoSegment, fd, headers, count));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    private int result(int returned) {
        return returned < 0 ? -errno.getInt(0) : returned;
    }

    private static @Nullable MethodHandle find(MmsgCall call) {
        try {
            return MmsgCall.isAllowedFor(BurstSyscalls.class.getModule())
                    ? call.linkWithErrno(MethodHandles.lookup())
                    : null;
        } catch (RuntimeException | LinkageError e) {
            ClientLog.LOG.debug("{} is out of reach", call, e);
            return null;
        }
    }
}
