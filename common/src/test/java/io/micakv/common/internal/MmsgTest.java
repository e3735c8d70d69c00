package io.micakv.common.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.junit.jupiter.api.Test;

class MmsgTest {
    private static final int EBADF = 9;
    private static final int NO_SOCKET = -1;

    @Test
    void theLayoutIsTheKernels() {
        assertThat(List.of(
                        MmsgHeader.NAME_LENGTH_AT,
                        MmsgHeader.CONTROL_POINTER_AT,
                        MmsgHeader.CONTROL_LENGTH_AT,
                        MmsgHeader.MESSAGE_LENGTH_AT,
                        MmsgHeader.BYTES,
                        MmsgHeader.IOV_BYTES))
                .containsExactly(8, 32, 40, 56, 64, 16);
    }

    @Test
    void bothFormsOfBothCallsReachTheKernel() throws Throwable {
        assertThat(MmsgCall.isAllowedFor(MmsgTest.class.getModule())).isTrue();
        for (MmsgCall call : MmsgCall.values()) {
            assertThat((int) call.linkCritical(MethodHandles.lookup()).invokeExact(NO_SOCKET, 0L, 0))
                    .isEqualTo(-1);
            ByteBuffer errno = ByteBuffer.allocateDirect(Long.BYTES).order(ByteOrder.nativeOrder());
            MethodHandle handle = call.linkWithErrno(MethodHandles.lookup());
            assertThat((int) handle.invokeExact(MmsgCall.segmentOf(errno), NO_SOCKET, 0L, 0))
                    .isEqualTo(-1);
            assertThat(errno.getInt(0)).isEqualTo(EBADF);
        }
    }
}
