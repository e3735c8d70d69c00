package io.micakv.server.internal.tcp;

import io.micakv.server.internal.codec.IoBuffer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.util.concurrent.Future;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A connection's input that has not joined its batch's, which must stay in place while commands point into it. It also
 * decides how far the connection reads ahead. For the home worker.
 *
 * <p>Many clients write a whole pipeline before they read a reply, and would wait for ever on a server that stopped
 * reading. So while replies are not being taken, it reads much further.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A close that fails leaves nothing to do.
final class InputQueue {
    private static final int USUAL_BYTES = 128 << 10;
    private static final int MAX_BYTES = 64 << 20;

    /** What one turn of the worker's reading can bring. */
    private static final int READ_BYTES = 1 << 20;

    /** A connection that holds much memory is closed after this long without a byte in either direction. */
    private static final long STALL_SECONDS = 10;

    private final Queue<ByteBuf> buffers = new ArrayDeque<>();
    private final Channel channel;
    private final Allowance allowance;

    /** Counted by capacity, or a trickle of single bytes could hold many buffers. */
    private int bytes;

    private @Nullable Future<?> stallCheck;
    private int quietSeconds;
    private long lastBacklog;

    InputQueue(Channel channel, AtomicLong sharedBytes) {
        this.channel = channel;
        allowance = new Allowance(sharedBytes);
    }

    boolean isEmpty() {
        return buffers.isEmpty();
    }

    void add(ByteBuf read) {
        bytes += read.capacity();
        buffers.add(read);
    }

    /** Moves the first part. */
    void moveTo(IoBuffer input) {
        for (int moved = 0; moved < 2 * USUAL_BYTES && !buffers.isEmpty(); ) {
            moved += buffers.element().readableBytes();
            input.append(buffers.element());
            bytes -= buffers.element().capacity();
            buffers.remove().release();
        }
    }

    void clear() {
        buffers.forEach(ByteBuf::release);
        buffers.clear();
        bytes = 0;
    }

    /** The connection has read, written or run something. {@code batchBytes} is what its batch holds. */
    void onProgress(long batchBytes) {
        quietSeconds = 0;
        if (!channel.isActive()) {
            allowance.cover(0);
            return;
        }
        long held = batchBytes + bytes + backlog();
        boolean readsAhead = bytes >= USUAL_BYTES
                && bytes < MAX_BYTES
                && !channel.isWritable()
                && allowance.cover(held + READ_BYTES);
        if (!readsAhead && !allowance.cover(held) && !allowance.cover(held - bytes)) {
            channel.close();
            return;
        }
        channel.config().setAutoRead(bytes < USUAL_BYTES || readsAhead);
        if (stallCheck == null && holdsMuch()) {
            scheduleCheck();
        }
    }

    private long backlog() {
        return channel.isWritable() ? 0 : channel.bytesBeforeWritable();
    }

    private boolean holdsMuch() {
        return allowance.isBorrowing() || (!channel.config().isAutoRead() && !channel.isWritable());
    }

    private void scheduleCheck() {
        lastBacklog = backlog();
        stallCheck = channel.eventLoop().schedule(this::closeIfStalled, 1, TimeUnit.SECONDS);
    }

    private void closeIfStalled() {
        stallCheck = null;
        if (!channel.isActive() || !holdsMuch()) {
            return;
        }
        quietSeconds = backlog() == lastBacklog ? quietSeconds + 1 : 0;
        if (quietSeconds < STALL_SECONDS) {
            scheduleCheck();
        } else {
            channel.close();
        }
    }
}
