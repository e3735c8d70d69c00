package io.micakv.server.internal.spi;

import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.ReplyEntry;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What a node is to each slot of the ring. */
public final class Roles {
    public static final byte NONE = 0;
    public static final byte PRIMARY = 1;
    public static final byte BACKUP = 2;
    public static final byte UNAVAILABLE = 3;

    /** Of a node that cannot be sure of its place. */
    public static final Roles FENCED = new Roles(new byte[HashRing.SLOTS], null);

    /** Null while keys cannot be listed, since some are changing hands. */
    public final @Nullable ListingOrder listingOrder;

    private final byte[] bySlot;
    private final boolean servesAll;

    public Roles(byte[] bySlot, @Nullable ListingOrder listingOrder) {
        this.listingOrder = listingOrder;
        this.bySlot = bySlot;
        servesAll = IntStream.range(0, bySlot.length).allMatch(slot -> bySlot[slot] == PRIMARY);
    }

    /** Returns 0 if this node may answer for a key, and otherwise the status to give. */
    public int refusalOf(long hash, boolean anyReplica) {
        byte role = servesAll ? PRIMARY : bySlot[HashRing.slotOf(hash)];
        if (role == PRIMARY || (role == BACKUP && anyReplica)) {
            return 0;
        }
        return role == UNAVAILABLE ? ReplyEntry.UNAVAILABLE : ReplyEntry.MOVED;
    }
}
