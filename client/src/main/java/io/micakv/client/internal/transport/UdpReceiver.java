package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the UDP links that have data, and hands their frames to each link's listener. Each link gets a bounded share of
 * a turn, so a busy one cannot starve the others. It belongs to the I/O thread. Its buffer is reused, so frames are
 * valid only during the listener's call.
 */
public final class UdpReceiver {
    /** One link's share of a turn. It is small, so that the callbacks' new requests leave soon. */
    private static final int DATAGRAMS_PER_TURN = 32;

    private static final int BYTES_PER_TURN = 16_384;
    /** The share grows with the link's partitions up to this many, or the new requests would make small datagrams. */
    private static final int MAX_SHARES = 8;

    private static final int BURST_SLOTS = 16;
    /** Not a power of two, which would crowd the slots' starts into the same sets of the cache. */
    private static final int SLOT_BYTES = UdpLink.RECEIVE_BYTES + 1600;
    /** While some links stay readable, at most so many turns pass before the others are polled. */
    private static final int MAX_TURNS_UNPOLLED = 3;

    private final List<UdpLink> readable = new ArrayList<>();
    private final ByteBuffer[] slots;
    private final @Nullable DatagramBurst burst;
    private int turnsUnpolled;
    private int datagrams;
    private int bytes;

    public UdpReceiver(ClientSettings settings) {
        slots = new ByteBuffer[settings.bursts() ? BURST_SLOTS : 1];
        ByteBuffer all = Frame.allocate(slots.length * SLOT_BYTES);
        Arrays.setAll(
                slots, i -> all.slice(i * SLOT_BYTES, UdpLink.RECEIVE_BYTES).order(all.order()));
        burst = settings.bursts() ? new DatagramBurst(all) : null;
        for (int i = 0; burst != null && i < slots.length; i++) {
            burst.add(i * SLOT_BYTES, UdpLink.RECEIVE_BYTES);
        }
    }

    void onReadable(UdpLink link) {
        if (!link.listed) {
            link.listed = true;
            readable.add(link);
        }
    }

    /** Whether the coming turn can do without asking the kernel which links are readable. */
    public boolean skipsPoll() {
        turnsUnpolled = readable.isEmpty() || turnsUnpolled == MAX_TURNS_UNPOLLED ? 0 : turnsUnpolled + 1;
        return turnsUnpolled > 0;
    }

    /** Returns whether anything came. */
    public boolean receive() {
        boolean any = false;
        int kept = 0;
        for (int i = 0; i < readable.size(); i++) {
            UdpLink link = readable.get(i);
            link.listed = readShare(link);
            any |= datagrams > 0;
            if (link.listed) {
                readable.set(kept++, link);
            }
        }
        while (readable.size() > kept) {
            readable.remove(readable.size() - 1);
        }
        return any;
    }

    /** Returns whether the link may have more. */
    private boolean readShare(UdpLink link) {
        datagrams = 0;
        bytes = 0;
        boolean more = true;
        int shares = Math.min(MAX_SHARES, link.partitions);
        try {
            while (more
                    && link.isOpen()
                    && datagrams < shares * DATAGRAMS_PER_TURN
                    && bytes < shares * BYTES_PER_TURN) {
                more = (burst != null && link instanceof EpollUdpLink epoll && !link.receivesGroBatches)
                        ? readBurst(epoll, burst)
                        : deliver(link, slots[0], link.read(slots[0]));
            }
        } catch (IOException e) {
            link.listener.onFailure(link, e);
            return false;
        }
        return more && link.isOpen();
    }

    private boolean readBurst(EpollUdpLink link, DatagramBurst into) throws IOException {
        int count = into.receive(link.socket().intValue());
        boolean more = count == slots.length;
        for (int i = 0; i < count && link.isOpen(); i++) {
            more &= deliver(link, slots[i], into.receivedLength(i));
        }
        return more;
    }

    private boolean deliver(UdpLink link, ByteBuffer slot, int length) {
        if (length <= 0) {
            return false;
        }
        datagrams++;
        bytes += length;
        link.hasReceived = true;
        link.receivesGroBatches = length > Limits.MAX_MTU && !link.isShared();
        link.listener.onFrames(link, slot, length);
        return true;
    }
}
