package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.server.internal.codec.Command;

/**
 * A text or meta command, or a fixed reply that takes its place in the order. The names of the kinds are part of the
 * peer protocol.
 */
public final class MemcachedCommand extends Command {

    enum Kind {
        REPLY,
        STATS,
        STATS_SETTINGS,
        STATS_RESET,
        /** The reply to a flush. */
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

    /** The key as the client spelled it, which for a base64 key is not the key itself. */
    int spelledAt;

    int spelledLength;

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

    @Override
    public boolean isSilent() {
        return (quiet && kind == Kind.WRITE) || (kind == Kind.DROP && reply.length == 0);
    }

    @Override
    public boolean isRepeatable() {
        return kind == Kind.GET || kind == Kind.GETS || (kind == Kind.META_GET && !has('N') && !has('T') && !has('R'));
    }

    static long bitOf(int letter) {
        return 1L << (letter - 'A');
    }

    boolean has(char letter) {
        return (letters & bitOf(letter)) != 0;
    }
}
