package io.micakv.server.internal.redis;

import io.micakv.engine.internal.operation.Decimal;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.server.internal.codec.Glob;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.codec.Walk;
import java.lang.foreign.MemorySegment;

/**
 * Runs the steps on a partition or on a page of a walk. A list of names is kept as each one's length, in a byte, and
 * then its bytes.
 */
final class KeyspaceCommands implements ItemVisitor {
    private final Keyspace keyspace;
    private final Glob glob = new Glob();
    private IoBuffer list = new IoBuffer();
    private byte[] pattern = Resp.NOTHING;
    private int database;
    private boolean listsNames;

    KeyspaceCommands(Keyspace keyspace) {
        this.keyspace = keyspace;
    }

    static int countListed(IoBuffer list, int from) {
        int count = 0;
        for (int at = from; at < list.length; at += 1 + Byte.toUnsignedInt(list.get(at))) {
            count++;
        }
        return count;
    }

    /** Replies with the names that are kept. */
    static void putList(RedisCommand step, IoBuffer list, IoBuffer out) {
        int count = countListed(list, 0);
        if (out.length + list.length + (long) Long.BYTES * count > Resp.MAX_REPLY_BYTES) {
            out.put(Resp.REPLY_TOO_LARGE);
            return;
        }
        if (step.has(RedisCommand.WITH_CURSOR)) {
            Resp.putArrayHeader(out, 2);
            out.put('$')
                    .putUnsigned(Decimal.digitsOf(step.number))
                    .endLine()
                    .putUnsigned(step.number)
                    .endLine();
        }
        Resp.putArrayHeader(out, count);
        for (int at = 0; at < list.length; at += 1 + Byte.toUnsignedInt(list.get(at))) {
            Resp.putBulk(out, list.memory, at + 1L, Byte.toUnsignedInt(list.get(at)));
        }
    }

    /** Adds up what {@link #countDatabases} has kept for each partition. */
    static long[] sumDatabases(IoBuffer kept) {
        long[] sums = new long[2 * Databases.COUNT];
        for (int word = 0; word < kept.length / Long.BYTES; word++) {
            sums[word % sums.length] += kept.wordAt(word * Long.BYTES);
        }
        return sums;
    }

    void countDatabases(IoBuffer out) {
        for (int each = 0; each < Databases.COUNT; each++) {
            out.putWord(keyspace.counters().keysIn(each), Long.BYTES)
                    .putWord(keyspace.counters().expiringIn(each), Long.BYTES);
        }
    }

    void list(RedisCommand step, IoBuffer out) {
        visitKeys(step, true, out);
    }

    void delete(RedisCommand step, IoBuffer out) {
        if (step.page == null) {
            keyspace.clearDatabase((int) step.number);
            return;
        }
        int start = out.length;
        visitKeys(step, false, out);
        for (int at = start; at < out.length - Walk.TRAILER_BYTES; at += 1 + Byte.toUnsignedInt(out.get(at))) {
            keyspace.select(out.memory, at + 1, Byte.toUnsignedInt(out.get(at)));
            keyspace.applyUncounted(Op.DELETE, 0);
        }
    }

    @Override
    public void visit(Key key, Item item) {
        if (Databases.databaseOf(key) != database || list.length > Resp.MAX_REPLY_BYTES) {
            return;
        }
        long at = listsNames ? Databases.nameOffset(key) : key.offset;
        int length = listsNames ? Databases.nameLength(key) : key.length;
        if ((pattern.length == 1 && pattern[0] == '*') || glob.matches(key.memory, at, length)) {
            list.put((char) length).put(key.memory, at, length);
        }
    }

    private void visitKeys(RedisCommand step, boolean names, IoBuffer out) {
        pattern = step.text;
        glob.compile(MemorySegment.ofArray(pattern), 0, pattern.length);
        database = (int) step.number;
        listsNames = names;
        list = out;
        if (step.page == null) {
            keyspace.visitPartition(this);
        } else {
            keyspace.visitPage(step.page, this, out);
        }
    }
}
