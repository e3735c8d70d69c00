package io.micakv.client;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Packs calls for one link at a time, and sends each train as it fills. All lanes use it in turn. */
final class Sender implements FramePacker.Sink {
    private final ByteBuffer buffer = Frame.allocate(FramePacker.MAX_TRAIN_BYTES);
    private final FramePacker packer = new FramePacker(buffer, this);
    private final ClientConfig config;
    private final int maxDatagramBytes;
    private final @Nullable Burst burst;
    private @Nullable Link link;
    /** The same link, if its datagrams go in bursts for want of trains. */
    private @Nullable EpollLink burstLink;

    Sender(ClientConfig config, int maxDatagramBytes) {
        this.config = config;
        this.maxDatagramBytes = maxDatagramBytes;
        burst = config.bursts ? new Burst(buffer) : null;
        packer.preferFullStride();
        packer.header().flags =
                (config.offload ? 0 : Frame.NO_OFFLOAD) | (config.batch < Frame.MAX_ENTRIES ? Frame.NO_MERGE : 0);
    }

    boolean isOpen() {
        return link != null;
    }

    /** Returns the header of the coming frames, for the caller to fill in. */
    Frame open(Link to) {
        link = to;
        burstLink = burst != null && !to.sendsTrains() && to instanceof EpollLink epoll ? epoll : null;
        packer.configure(maxDatagramBytes, config.batch, to.sendsTrains());
        return packer.header();
    }

    void add(Call call, long floor) {
        call.encode(buffer, packer.reserve(call.entryBytes()), floor);
    }

    void close() {
        if (link != null) {
            packer.endTrain();
            packer.restartAt(sendBurst());
            link = null;
        }
    }

    @Override
    public int accept(int offset, int length, int stride) {
        if (burst == null || burstLink == null) {
            Objects.requireNonNull(link).send(buffer, length, stride);
            return 0;
        }
        burst.add(offset, length);
        int end = offset + length;
        return burst.count() < Burst.MAX_DATAGRAMS && end + maxDatagramBytes <= buffer.capacity() ? end : sendBurst();
    }

    /** Returns where the next frame goes. */
    private int sendBurst() {
        if (burst != null && burstLink != null && burst.count() > 0) {
            burstLink.send(burst);
            burst.clear();
        }
        return 0;
    }
}
