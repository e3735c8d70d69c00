package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;

/** One step of a connection's work: an operation on one key or one partition, or a reply that needs neither. Reused. */
final class Command {
    static final int NO_PARTITION = -1;

    enum Kind {
        REPLY,
        STATS,
        STATS_SETTINGS,
        STATS_RESET,
        FLUSH,
        GET,
        GETS,
        GAT,
        GATS,
        WRITE,
        /** Removes the value that a refused set was to replace, and then replies. */
        DROP,
        META_GET,
        META_SET,
        META_DELETE,
        META_ARITHMETIC,
        META_DEBUG
    }

    Kind kind = Kind.REPLY;
    Op op = Op.PUT;
    byte[] reply = Lines.NOTHING;
    /** {@code noreply}, or the {@code q} flag. */
    boolean quiet;

    int partition;
    long hash;
    long hint;

    /** A batch whose output fills is staged again for each turn. */
    boolean stagedBefore;
    /** The key as it stands in the input. */
    int keyAt;

    int keyLength;
    /** Where a base64 key was decoded to, with {@code decodedLength} 0 for any other. */
    int decodedAt;

    int decodedLength;

    int valueAt;
    int valueLength;
    int flags;
    /** As memcached counts it. */
    long exptime;

    long version;
    long delta;

    /** A meta command's flags: their place in the input, and a bit for each letter. */
    int metaFrom;

    int metaTo;
    long letters;
    long vivifyExptime;
    long recacheExptime;
    long initial;

    /** Where the reply waits, if the command ran ahead of an earlier one; otherwise {@code earlyAt} is negative. */
    int earlyAt;

    int earlyLength;

    /** When it first went to another node, or 0. */
    long firstForwardedNanos;

    /** Its reply is an error, in place of what a node that could not be reached would have said. */
    boolean failed;

    /** Whether it is one key of a classic get, all of whose keys share one reply. */
    boolean isPartOfGet() {
        return kind == Kind.GET || kind == Kind.GETS || kind == Kind.GAT || kind == Kind.GATS;
    }

    /** Whether its client wants not even an error. */
    boolean isSilent() {
        return (quiet && kind == Kind.WRITE) || (kind == Kind.DROP && reply.length == 0);
    }

    boolean onlyReads() {
        return kind == Kind.GET || kind == Kind.GETS || (kind == Kind.META_GET && !has('N') && !has('T') && !has('R'));
    }

    /** Whether no later command may run before it. */
    boolean isBarrier(boolean inCluster) {
        return kind == Kind.STATS || kind == Kind.STATS_RESET || (inCluster && kind == Kind.FLUSH);
    }

    static long bitOf(int letter) {
        return 1L << (letter - 'A');
    }

    boolean has(char letter) {
        return (letters & bitOf(letter)) != 0;
    }
}
