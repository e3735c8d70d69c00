package io.micakv.server.internal.keys;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.ListingOrder;
import io.micakv.server.internal.spi.Roles;
import org.jspecify.annotations.Nullable;

/**
 * Visits the keys of a server or cluster page by page, each a bounded piece of one partition. Each worker has its own,
 * and must have entered that partition.
 *
 * <p>It keeps nothing between pages. A cursor from before a restart or a new map sends the walk back to its start,
 * since keys may have moved behind it.
 */
public final class KeyWalker {
    /** A page ends at the first of these bounds, so that it takes about as long as a burst of requests. */
    private static final int MAX_ITEMS = 1024;

    private static final int MAX_STEPS = 64;
    private static final int MAX_KEY_BYTES = 32 << 10;

    /** The cursor, which {@link #visitPage} moves on. A walk starts and ends with all three at 0. */
    public long hash;

    public long generation;
    public long position;

    private final Partitions partitions;
    private final ListingOrder alone;
    private final ItemVisitor filter = this::visit;
    private ItemVisitor visitor = (_, _) -> {};
    private @Nullable Roles roles;
    private int seenItems;
    private long seenBytes;

    public KeyWalker(Partitions partitions, long bootId) {
        this.partitions = partitions;
        alone = new ListingOrder(bootId, 0, ListingOrder.NONE, true);
    }

    /** Returns a {@link ReplyEntry} status. A node's {@code roles} must serve the cursor's hash. */
    public int visitPage(@Nullable Roles roles, long nowMillis, ItemVisitor visitor) {
        ListingOrder order = roles == null ? alone : roles.listingOrder;
        if (order == null || !order.complete()) {
            return order == null ? ReplyEntry.EARLY : ReplyEntry.UNAVAILABLE;
        }
        this.roles = roles;
        this.visitor = visitor;
        int partition = Partitioning.partitionOf(hash, partitions.count());
        Table table = partitions.get(partition).table;
        boolean atStart = hash == order.firstHash() && position == 0;
        if (!atStart && (generation != order.generation() || !table.isCursor(position))) {
            return moveTo(order.firstHash(), order.generation(), 0);
        }
        long next = scan(table, nowMillis);
        if (next != Table.SCAN_END) {
            return moveTo(hash, order.generation(), next);
        }
        if (partition + 1 < partitions.count()) {
            return moveTo(servedHashIn(partition + 1), order.generation(), 0);
        }
        return order.nextHash() == ListingOrder.NONE
                ? moveTo(0, 0, 0)
                : moveTo(order.nextHash(), order.generation(), 0);
    }

    private void visit(Key key, Item item) {
        seenItems++;
        seenBytes += key.length;
        if (roles == null || serves(partitions.tables.hasher.hash(key.memory, key.offset, key.length))) {
            visitor.visit(key, item);
        }
    }

    private long scan(Table table, long nowMillis) {
        seenItems = 0;
        seenBytes = 0;
        long next = position;
        for (int steps = 0;
                next != Table.SCAN_END && steps < MAX_STEPS && seenItems < MAX_ITEMS && seenBytes < MAX_KEY_BYTES;
                steps++) {
            next = table.scan(next, nowMillis, filter);
        }
        return next;
    }

    /** Slots are spread evenly over any run of hashes, so this takes about as many tries as there are nodes. */
    private long servedHashIn(int partition) {
        long served = (long) Partitioning.firstPrefix(partition, partitions.count())
                << (Long.SIZE - Partitioning.PREFIX_BITS);
        while (!serves(served)) {
            served++;
        }
        return served;
    }

    private boolean serves(long keyhash) {
        return roles == null || roles.refusalOf(keyhash, false) == 0;
    }

    private int moveTo(long nextHash, long nextGeneration, long nextPosition) {
        hash = nextHash;
        generation = nextGeneration;
        position = nextPosition;
        return ReplyEntry.OK;
    }
}
