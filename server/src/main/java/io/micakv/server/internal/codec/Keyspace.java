package io.micakv.server.internal.codec;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;

/**
 * What a handler may do with the key of the command that it is running. Each thread has its own, and its views hold
 * until the next call.
 */
public interface Keyspace {
    /** The server's clock, as read at the start of this turn. It is never 0. */
    long nowMillis();

    /** The item that the last {@link #read} or {@link #peek} found. */
    Item found();

    /** The next write. Its key is the selected one, and the handler fills in the item. */
    Write write();

    /** A client's read: it is counted, and with {@code use} it is a use of the item. */
    boolean read(boolean use);

    /** A read that leaves no trace. */
    boolean peek();

    /** A client's write, which is counted. */
    Outcome apply(Op op, long operand);

    /** A write that is only a part or a side effect of a command. */
    Outcome applyUncounted(Op op, long operand);

    /** The version that the last write made. */
    long lastVersion();

    /** When, on the server's clock, a version was made. */
    long writtenAtMillis(long version);

    /** Appends the value that was found. For a client that has gone, it may append nothing. */
    void putValue(IoBuffer out);

    /** The Unix time at which the server's clock was 0. */
    long epochMillis();

    /** Room for a value that is being built. A write that joins or rewrites values uses it too. */
    MemorySegment scratch();

    /** As {@code Operations.watch}. */
    long watch();

    /** What the command's partition holds. */
    TableCounters counters();

    /** Removes a database's keys from the command's partition. Not in a cluster. */
    void clearDatabase(int database);

    /** Visits all of the command's partition at once. Not in a cluster. */
    void visitPartition(ItemVisitor visitor);

    /** Visits the keys of a {@link Walk}'s page, and then ends it in {@code out}. */
    void visitPage(Walk page, ItemVisitor visitor, IoBuffer out);

    /** Selects a key that the page has had. */
    void select(MemorySegment memory, int at, int length);
}
