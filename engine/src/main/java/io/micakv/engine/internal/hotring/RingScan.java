package io.micakv.engine.internal.hotring;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/**
 * Scans one partition's keys in the order of their tags, which no rehash or head movement changes. It runs on that
 * partition's writer.
 */
final class RingScan {
    private final HotRing rings;
    private final MemorySegment memory;
    private final RingReader reader;
    private final long firstTag;
    private final long endTag;
    private final Key key = new Key();
    private final Item item = new Item();
    private final long[] hashes = new long[TableReader.MAX_STAGED];

    /** The top bits of the keyhash choose both the partition and the tag, so a partition is a range of tags. */
    RingScan(HotRing rings, RingReader reader, int partition, int partitions) {
        this.rings = rings;
        this.reader = reader;
        memory = rings.memory;
        firstTag = (long) Partitioning.firstPrefix(partition, partitions) << (Integer.SIZE - Partitioning.PREFIX_BITS);
        endTag =
                (long) Partitioning.firstPrefix(partition + 1, partitions) << (Integer.SIZE - Partitioning.PREFIX_BITS);
    }

    long step(long cursor, int items, long nowMillis, ItemVisitor visitor) {
        long tag = Math.max(cursor, firstTag);
        for (int i = 0; i < items; i++) {
            hashes[i] = (tag << Integer.SIZE) + ((long) i << (Long.SIZE - 1 - rings.heads.bits()));
        }
        reader.stage(hashes, hashes, 0, items);
        for (int i = 0; i < items && tag < endTag; i++) {
            tag = visitHalfRing(tag, nowMillis, visitor);
        }
        return tag < endTag ? tag : Table.SCAN_END;
    }

    /** Half of a ring is within one ring even during a rehash. Returns the tag after it. */
    private long visitHalfRing(long from, long nowMillis, ItemVisitor visitor) {
        key.memory = memory;
        key.length = 0;
        key.hash = from << Integer.SIZE;
        reader.cursor.find(key);
        long to = Math.min(endTag, (from | (1L << (Integer.SIZE - 1 - rings.heads.bits())) - 1) + 1);
        for (long node = reader.cursor.current(); node != 0; ) {
            long tag = Integer.toUnsignedLong(RingNode.tag(memory, node));
            long link = RingNode.link(memory, node);
            if (tag < from || tag >= to) {
                break;
            }
            if (!RingPointer.has(link, RingPointer.REHASH) && reader.read(node, nowMillis, item)) {
                visitor.visit(RingNode.keyOf(memory, node, key), item);
            }
            node = RingNode.wraps(memory, node, RingPointer.address(link)) ? 0 : RingPointer.address(link);
        }
        return to;
    }
}
