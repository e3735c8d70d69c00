package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.protocol.internal.Limits;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Packs entries into frames for one TCP link at a time, and sends them together. All links of a client share it on the
 * I/O thread. Its buffer is made only when the first request goes over TCP.
 */
public final class TcpSender implements FramePacker.Sink {
    /**
     * Large enough to spread a system call's cost, and small enough that the server has work while the rest is packed.
     */
    private static final int TARGET_WRITE_BYTES = 128 << 10;

    /** A frame's replies must not be much more than the server holds for a client that is slow to read them. */
    private static final int MAX_LARGE_ENTRIES = 32;

    private final ByteBuffer buffer = Frame.allocate(TARGET_WRITE_BYTES + Limits.MAX_STREAM_FRAME_BYTES);
    private final FramePacker packer = new FramePacker(buffer, this);
    private final int batch;
    private @Nullable TcpLink link;
    private int unsentBytes;

    TcpSender(ClientSettings settings) {
        batch = settings.batch();
    }

    /**
     * Starts a frame, and returns its header for the caller to fill in. A server that is not {@code packed} takes one
     * entry. Only if the values have lately been {@code small} are frames filled.
     */
    public Frame open(TcpLink to, boolean packed, boolean small) {
        if (link != to) {
            close();
            link = to;
        }
        packer.endGsoBatch();
        packer.configureStream(
                TARGET_WRITE_BYTES / 2, !packed ? 1 : small ? batch : Math.min(MAX_LARGE_ENTRIES, batch));
        packer.header().flags = packed ? Frame.PACKED : 0;
        return packer.header();
    }

    public ByteBuffer buffer() {
        return buffer;
    }

    /** Returns where in {@link #buffer()} the caller writes an entry of this length. */
    public int reserve(int entryBytes) {
        return packer.reserve(entryBytes);
    }

    /** Sends all that is packed. */
    public void close() {
        if (link != null) {
            packer.endGsoBatch();
            write();
            packer.restartAt(0);
            link = null;
        }
    }

    @Override
    public int accept(int offset, int length, int stride) {
        unsentBytes = offset + length;
        if (unsentBytes >= TARGET_WRITE_BYTES) {
            write();
        }
        return unsentBytes;
    }

    private void write() {
        int bytes = unsentBytes;
        unsentBytes = 0;
        if (bytes > 0) {
            Objects.requireNonNull(link).send(buffer, bytes);
        }
    }
}
