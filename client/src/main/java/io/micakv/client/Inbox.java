package io.micakv.client;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the links that have data, a fair share of each in a turn, and hands the frames on. On the I/O thread. */
final class Inbox {
    /** From one link in one turn, before the callbacks' new requests are sent. */
    private static final int ENOUGH_DATAGRAMS = 32;

    private static final int ENOUGH_BYTES = 16_384;
    private static final int BURST_SLOTS = 16;
    /** Not a power of two, which would crowd the slots' starts into the same sets of the cache. */
    private static final int SLOT_BYTES = Link.RECEIVE_BYTES + 1600;
    /** The other links go unheard for so many turns at most. */
    private static final int MAX_TURNS_UNPOLLED = 3;

    private final List<Link> readable = new ArrayList<>();
    private final ByteBuffer[] slots;
    private final @Nullable Burst burst;
    private int turnsUnpolled;
    private int datagrams;
    private int bytes;

    Inbox(ClientConfig config) {
        slots = new ByteBuffer[config.bursts ? BURST_SLOTS : 1];
        ByteBuffer all = Frame.allocate(slots.length * SLOT_BYTES);
        Arrays.setAll(slots, i -> all.slice(i * SLOT_BYTES, Link.RECEIVE_BYTES).order(all.order()));
        burst = config.bursts ? new Burst(all) : null;
        for (int i = 0; burst != null && i < slots.length; i++) {
            burst.add(i * SLOT_BYTES, Link.RECEIVE_BYTES);
        }
    }

    void onReadable(Link link) {
        if (!link.listed) {
            link.listed = true;
            readable.add(link);
        }
    }

    /** Whether the coming turn can do without asking the kernel which links are readable. */
    boolean skipsPoll() {
        turnsUnpolled = readable.isEmpty() || turnsUnpolled == MAX_TURNS_UNPOLLED ? 0 : turnsUnpolled + 1;
        return turnsUnpolled > 0;
    }

    /** Returns whether anything came. */
    boolean receive() {
        boolean any = false;
        int kept = 0;
        for (int i = 0; i < readable.size(); i++) {
            Link link = readable.get(i);
            link.listed = takeShare(link);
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
    private boolean takeShare(Link link) {
        datagrams = 0;
        bytes = 0;
        boolean more = true;
        try {
            while (more && link.isOpen() && datagrams < ENOUGH_DATAGRAMS && bytes < ENOUGH_BYTES) {
                more = (burst != null && link instanceof EpollLink epoll && !link.bringsTrains)
                        ? takeBurst(epoll, burst)
                        : deliver(link, slots[0], link.read(slots[0]));
            }
        } catch (IOException e) {
            link.listener.onFailure(link, e);
            return false;
        }
        return more && link.isOpen();
    }

    private boolean takeBurst(EpollLink link, Burst into) throws IOException {
        int count = into.receive(link.socket().intValue());
        boolean more = count == slots.length;
        for (int i = 0; i < count && link.isOpen(); i++) {
            more &= deliver(link, slots[i], into.receivedLength(i));
        }
        return more;
    }

    private boolean deliver(Link link, ByteBuffer slot, int length) {
        if (length <= 0) {
            return false;
        }
        datagrams++;
        bytes += length;
        link.bringsTrains = length > Limits.MAX_MTU;
        link.listener.onFrames(link, slot, length);
        return true;
    }
}
