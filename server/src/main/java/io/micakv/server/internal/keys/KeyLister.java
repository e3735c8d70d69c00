package io.micakv.server.internal.keys;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.protocol.internal.KeyListing;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.codec.Glob;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Roles;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Makes the pages of a {@link KeyListing}. Each worker has its own. */
public final class KeyLister implements ItemVisitor {
    private static final ValueLayout.OfLong WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    private final KeyWalker walker;
    private final MemorySegment page;
    private final Glob glob = new Glob();
    private int length;
    private boolean overflowed;

    public KeyLister(Partitions partitions, long bootId, MemorySegment page) {
        this.page = page;
        walker = new KeyWalker(partitions, bootId);
    }

    /** Of the page that was made last. */
    public int length() {
        return length;
    }

    /** As {@link KeyWalker#visitPage}. With {@code OK} it has made a page. */
    public int list(Key request, @Nullable Roles roles, long nowMillis) {
        if (request.length < KeyListing.PATTERN_AT) {
            return ReplyEntry.UNSUPPORTED;
        }
        walker.hash = request.hash;
        walker.generation = request.memory.get(WORD, request.offset);
        walker.position = request.memory.get(WORD, request.offset + Long.BYTES);
        glob.compile(request.memory, request.offset + KeyListing.PATTERN_AT, request.length - KeyListing.PATTERN_AT);
        length = KeyListing.CURSOR_BYTES;
        overflowed = false;
        int status = walker.visitPage(roles, nowMillis, this);
        page.set(WORD, 0, walker.hash);
        page.set(WORD, KeyListing.GENERATION_AT, walker.generation);
        page.set(WORD, KeyListing.POSITION_AT, walker.position);
        return overflowed ? ReplyEntry.TOO_LARGE : status;
    }

    @Override
    public void visit(Key key, Item item) {
        if (!Databases.isPlain(key.memory, key.offset, key.length)
                || !glob.matches(key.memory, key.offset, key.length)) {
            return;
        }
        overflowed |= length + 1 + key.length > page.byteSize();
        if (!overflowed) {
            page.set(JAVA_BYTE, length, (byte) key.length);
            MemorySegment.copy(key.memory, key.offset, page, length + 1L, key.length);
            length += 1 + key.length;
        }
    }
}
