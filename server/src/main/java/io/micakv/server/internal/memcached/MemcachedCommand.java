package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.server.internal.codec.Command;

/**
 * A text, meta or binary command, or a fixed reply that takes its place in the order. The names of the kinds are part
 * of the peer protocol.
 */
public final class MemcachedCommand extends Command {

    enum Kind {
        REPLY,
        STATS,
        STATS_SETTINGS,
        STATS_RESET,
        STATS_ITEMS,
        BINARY_NO_OP,
        /** Passes on the page of a dump that the batch has kept. */
        KEPT,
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
        META_DEBUG,
        BINARY,
        /** The pages of a dump. */
        METADATA_PAGE,
        KEYS_PAGE,
        ITEMS_PAGE
    }

    static final int NOT_BINARY = -1;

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
    long chosenVersion;

    /** As a binary request has them. */
    int opcode = NOT_BINARY;

    int opaque;

    @Override
    public boolean isSilent() {
        return (quiet && kind == Kind.WRITE) || (kind == Kind.DROP && reply.length == 0);
    }

    @Override
    public boolean isRepeatable() {
        return readOnly || (kind == Kind.META_GET && !has('N') && !has('T') && !has('R'));
    }

    static long bitOf(int letter) {
        return 1L << (letter - 'A');
    }

    boolean has(char letter) {
        return (letters & bitOf(letter)) != 0;
    }
}
