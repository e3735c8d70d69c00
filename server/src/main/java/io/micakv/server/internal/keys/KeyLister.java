package io.micakv.server.internal.keys;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.protocol.internal.KeyListing;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.ListingOrder;
import io.micakv.server.internal.spi.Roles;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * Makes the pages of a {@link KeyListing}, each from a bounded piece of one partition. Each worker has its own, and
 * must have entered that partition.
 *
 * <p>It keeps nothing between pages. A cursor from before a restart or a new map sends the listing back to its start,
 * since keys may have moved behind it.
 */
public final class KeyLister implements ItemVisitor {
    private static final ValueLayout.OfLong WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    /** A page ends at the first of these bounds, so that it takes about as long as a burst of requests. */
    private static final int MAX_ITEMS = 1024;

    private static final int MAX_STEPS = 64;
    private static final int MAX_KEY_BYTES = 32 << 10;

    private final Partitions partitions;
    private final ListingOrder alone;
    private final MemorySegment page;
    private final Glob glob = new Glob();
    private @Nullable Roles roles;
    private int length;
    private int seenItems;
    private long seenBytes;
    private boolean overflowed;

    public KeyLister(Partitions partitions, long bootId, MemorySegment page) {
        this.partitions = partitions;
        this.page = page;
        alone = new ListingOrder(bootId, 0, ListingOrder.NONE, true);
    }

    /** Of the page that was made last. */
    public int length() {
        return length;
    }

    /** Returns a status, and with {@code OK} has made a page. A node's {@code roles} must serve the request's hash. */
    public int list(Key request, @Nullable Roles roles, long nowMillis) {
        ListingOrder order = roles == null ? alone : roles.listingOrder;
        if (request.length < KeyListing.PATTERN_AT) {
            return ReplyEntry.UNSUPPORTED;
        }
        if (order == null || !order.complete()) {
            return order == null ? ReplyEntry.EARLY : ReplyEntry.UNAVAILABLE;
        }
        this.roles = roles;
        length = KeyListing.CURSOR_BYTES;
        int partition = Partitioning.partitionOf(request.hash, partitions.count());
        Table table = partitions.get(partition).table;
        long generation = request.memory.get(WORD, request.offset);
        long position = request.memory.get(WORD, request.offset + Long.BYTES);
        boolean atStart = request.hash == order.firstHash() && position == 0;
        if (!atStart && (generation != order.generation() || !table.isCursor(position))) {
            return endPage(order.firstHash(), order.generation(), 0);
        }
        glob.compile(request.memory, request.offset + KeyListing.PATTERN_AT, request.length - KeyListing.PATTERN_AT);
        position = scan(table, position, nowMillis);
        if (overflowed) {
            return ReplyEntry.TOO_LARGE;
        }
        if (position != Table.SCAN_END) {
            return endPage(request.hash, order.generation(), position);
        }
        if (partition + 1 < partitions.count()) {
            return endPage(servedHashIn(partition + 1), order.generation(), 0);
        }
        return order.nextHash() == ListingOrder.NONE
                ? endPage(0, 0, 0)
                : endPage(order.nextHash(), order.generation(), 0);
    }

    @Override
    public void visit(Key key, Item item) {
        seenItems++;
        seenBytes += key.length;
        if (!glob.matches(key.memory, key.offset, key.length)
                || (roles != null && !serves(partitions.tables.hasher.hash(key.memory, key.offset, key.length)))) {
            return;
        }
        overflowed |= length + 1 + key.length > page.byteSize();
        if (!overflowed) {
            page.set(JAVA_BYTE, length, (byte) key.length);
            MemorySegment.copy(key.memory, key.offset, page, length + 1L, key.length);
            length += 1 + key.length;
        }
    }

    private long scan(Table table, long from, long nowMillis) {
        seenItems = 0;
        seenBytes = 0;
        overflowed = false;
        long position = from;
        for (int steps = 0;
                position != Table.SCAN_END && steps < MAX_STEPS && seenItems < MAX_ITEMS && seenBytes < MAX_KEY_BYTES;
                steps++) {
            position = table.scan(position, nowMillis, this);
        }
        return position;
    }

    /** Slots are spread evenly over any run of hashes, so this takes about as many tries as there are nodes. */
    private long servedHashIn(int partition) {
        long hash = (long) Partitioning.firstPrefix(partition, partitions.count())
                << (Long.SIZE - Partitioning.PREFIX_BITS);
        while (!serves(hash)) {
            hash++;
        }
        return hash;
    }

    private boolean serves(long hash) {
        return roles == null || roles.refusalOf(hash, false) == 0;
    }

    private int endPage(long hash, long generation, long position) {
        page.set(WORD, 0, hash);
        page.set(WORD, KeyListing.GENERATION_AT, generation);
        page.set(WORD, KeyListing.POSITION_AT, position);
        return ReplyEntry.OK;
    }
}
