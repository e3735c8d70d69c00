package io.micakv.protocol.internal.channel;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a channel read straight into the buffer that its bytes are parsed from. The handler then gets that buffer as its
 * message, and releases it like any other. It reads once for each readiness event, so a client takes turns with others.
 */
public final class InPlaceReads extends DefaultMaxMessagesRecvByteBufAllocator {
    private static final int COPIED_READ_BYTES = 16 << 10;

    private final Supplier<@Nullable ByteBuf> space;

    /**
     * {@code space} gives a direct buffer with room to write, or null if for now the channel must use one of its own.
     */
    public InPlaceReads(Supplier<@Nullable ByteBuf> space) {
        super(1);
        this.space = space;
    }

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public ByteBuf allocate(ByteBufAllocator allocator) {
                ByteBuf own = space.get();
                return own == null ? allocator.ioBuffer(guess()) : own.retain();
            }

            @Override
            public int guess() {
                return COPIED_READ_BYTES;
            }
        };
    }
}
