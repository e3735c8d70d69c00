package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Packs entries into frames for one UDP link at a time, and sends them as GSO batches, as bursts, or singly. All
 * windows of a connection use it in turn on the I/O thread, and those that share a link share its GSO batches.
 */
public final class UdpSender implements FramePacker.Sink {
    private final ByteBuffer buffer;
    private final FramePacker packer;
    private final ClientSettings settings;
    private final int maxDatagramBytes;
    private final @Nullable DatagramBurst burst;
    private final @Nullable FanOut fanOut;
    private @Nullable UdpLink link;
    /** The same link, if its datagrams go in bursts because it has no GSO. */
    private @Nullable EpollUdpLink burstLink;

    /** With a {@code shared} link, what is packed for several links leaves together. */
    UdpSender(ClientSettings settings, int maxDatagramBytes, @Nullable EpollUdpLink shared) {
        this.settings = settings;
        this.maxDatagramBytes = maxDatagramBytes;
        buffer = Frame.allocate((shared == null ? 1 : 2) * FramePacker.MAX_GSO_BYTES);
        packer = new FramePacker(buffer, this);
        fanOut = shared == null ? null : new FanOut(shared, buffer);
        burst = settings.bursts() && shared == null ? new DatagramBurst(buffer) : null;
        packer.preferFullStride();
        packer.header().flags = Frame.OVERTAKING
                | (settings.offload() ? 0 : Frame.NO_OFFLOAD)
                | (settings.batch() < Frame.MAX_ENTRIES ? Frame.NO_MERGE : 0);
    }

    /** Starts a frame, and returns the header of the coming ones for the caller to fill in. */
    @SuppressWarnings("ReferenceEquality")
    public Frame open(UdpLink to) {
        if (link == to) {
            packer.endFrame();
            return packer.header();
        }
        if (fanOut == null) {
            close();
        } else {
            packer.endGsoBatch();
        }
        link = to;
        burstLink = burst != null && !to.hasGso() && to instanceof EpollUdpLink epoll ? epoll : null;
        packer.configure(maxDatagramBytes, settings.batch(), fanOut == null ? to.hasGso() : fanOut.hasGso(to));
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
            packer.restartAt(sendBurst());
            link = null;
        }
    }

    @Override
    public int accept(int offset, int length, int stride) {
        int end = offset + length;
        if (fanOut != null) {
            return fanOut.add(Objects.requireNonNull(link), offset, length, stride) && end <= FramePacker.MAX_GSO_BYTES
                    ? end
                    : sendBurst();
        }
        if (burst == null || burstLink == null) {
            Objects.requireNonNull(link).send(buffer, length, stride);
            return 0;
        }
        burst.add(offset, length);
        return burst.count() < DatagramBurst.MAX_DATAGRAMS && end + maxDatagramBytes <= buffer.capacity()
                ? end
                : sendBurst();
    }

    /** Returns where the next frame goes. */
    private int sendBurst() {
        if (fanOut != null) {
            fanOut.send();
        } else if (burst != null && burstLink != null && burst.count() > 0) {
            burstLink.send(burst);
            burst.clear();
        }
        return 0;
    }
}
