package io.micakv.server.internal.codec;

import io.micakv.common.internal.Partitioning;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * A decoder's way through all keys of a server or cluster, one page in each batch. A page's handler calls {@link
 * Keyspace#visitPage}, and what it writes is kept in the batch for the decoder.
 *
 * @param hash leads to the node and the partition of the next page
 * @param generation changes when the walk has had to start over
 */
public record Walk(long hash, long generation, long position) {
    /** Also where a walk ends. */
    public static final Walk START = new Walk(0, 0, 0);

    /** A page ends with the next cursor and this byte. An error reply ends otherwise. */
    private static final char COMPLETE = 1;

    public static final int TRAILER_BYTES = 3 * Long.BYTES + 1;

    /** Ends a page. */
    public static void putTrailer(IoBuffer out, long hash, long generation, long position) {
        out.putWord(hash, Long.BYTES)
                .putWord(generation, Long.BYTES)
                .putWord(position, Long.BYTES)
                .put(COMPLETE);
    }

    /** If not, the page's reply is an error. */
    public static boolean endsWithPage(IoBuffer kept) {
        return kept.length >= TRAILER_BYTES && kept.get(kept.length - 1) == COMPLETE;
    }

    /** Takes the trailer off the last page. */
    public static Walk after(IoBuffer kept) {
        int at = kept.length - TRAILER_BYTES;
        Walk next = new Walk(kept.wordAt(at), kept.wordAt(at + Long.BYTES), kept.wordAt(at + 2 * Long.BYTES));
        kept.length = at;
        return next;
    }

    public static Walk read(DataInput in) throws IOException {
        return new Walk(in.readLong(), in.readLong(), in.readLong());
    }

    public void write(DataOutput out) throws IOException {
        out.writeLong(hash);
        out.writeLong(generation);
        out.writeLong(position);
    }

    /** Makes a command the one for this page. */
    public void assign(Command command, Batch<?> batch) {
        command.page = this;
        command.kept = true;
        command.barrier = true;
        command.hash = hash;
        command.partition = Partitioning.partitionOf(hash, batch.partitions);
    }
}
