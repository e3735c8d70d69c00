package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.Op;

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

    static long bitOf(int letter) {
        return 1L << (letter - 'A');
    }

    boolean has(char letter) {
        return (letters & bitOf(letter)) != 0;
    }
}
