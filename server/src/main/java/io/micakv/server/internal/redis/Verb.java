package io.micakv.server.internal.redis;

import io.micakv.common.internal.ItemLimits;
import io.micakv.server.internal.codec.IoBuffer;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The commands that the port knows, with the arity and the places of the keys as {@code COMMAND} reports them. */
enum Verb {
    GET(Family.STRING, 2, Keys.FIRST, false),
    SET(Family.STRING, -3, Keys.FIRST, true),
    SETEX(Family.STRING, 4, Keys.FIRST, true),
    PSETEX(Family.STRING, 4, Keys.FIRST, true),
    SETNX(Family.STRING, 3, Keys.FIRST, true),
    GETSET(Family.STRING, 3, Keys.FIRST, true),
    GETEX(Family.STRING, -2, Keys.FIRST, true),
    GETDEL(Family.STRING, 2, Keys.FIRST, true),
    APPEND(Family.STRING, 3, Keys.FIRST, true),
    STRLEN(Family.STRING, 2, Keys.FIRST, false),
    GETRANGE(Family.STRING, 4, Keys.FIRST, false),
    SUBSTR(Family.STRING, 4, Keys.FIRST, false),
    SETRANGE(Family.STRING, 4, Keys.FIRST, true),
    DELIFEQ(Family.STRING, 3, Keys.FIRST, true),
    INCR(Family.STRING, 2, Keys.FIRST, true),
    DECR(Family.STRING, 2, Keys.FIRST, true),
    INCRBY(Family.STRING, 3, Keys.FIRST, true),
    DECRBY(Family.STRING, 3, Keys.FIRST, true),
    INCRBYFLOAT(Family.STRING, 3, Keys.FIRST, true),

    MGET(Family.KEYS, -2, Keys.ALL, false),
    MSET(Family.KEYS, -3, Keys.PAIRS, true),
    MSETNX(Family.KEYS, -3, Keys.PAIRS, true),
    DEL(Family.KEYS, -2, Keys.ALL, true),
    UNLINK(Family.KEYS, -2, Keys.ALL, true),
    EXISTS(Family.KEYS, -2, Keys.ALL, false),
    TOUCH(Family.KEYS, -2, Keys.ALL, false),
    TYPE(Family.KEYS, 2, Keys.FIRST, false),
    RENAME(Family.KEYS, 3, Keys.TWO, true),
    RENAMENX(Family.KEYS, 3, Keys.TWO, true),
    MEMORY(Family.KEYS, -2, Keys.NONE, false),

    EXPIRE(Family.EXPIRY, -3, Keys.FIRST, true),
    PEXPIRE(Family.EXPIRY, -3, Keys.FIRST, true),
    EXPIREAT(Family.EXPIRY, -3, Keys.FIRST, true),
    PEXPIREAT(Family.EXPIRY, -3, Keys.FIRST, true),
    PERSIST(Family.EXPIRY, 2, Keys.FIRST, true),
    TTL(Family.EXPIRY, 2, Keys.FIRST, false),
    PTTL(Family.EXPIRY, 2, Keys.FIRST, false),
    EXPIRETIME(Family.EXPIRY, 2, Keys.FIRST, false),
    PEXPIRETIME(Family.EXPIRY, 2, Keys.FIRST, false),

    SCAN(Family.KEYSPACE, -2, Keys.NONE, false),
    KEYS(Family.KEYSPACE, 2, Keys.NONE, false),
    DBSIZE(Family.KEYSPACE, 1, Keys.NONE, false),
    FLUSHDB(Family.KEYSPACE, -1, Keys.NONE, true),
    FLUSHALL(Family.KEYSPACE, -1, Keys.NONE, true),
    INFO(Family.KEYSPACE, -1, Keys.NONE, false),

    MULTI(Family.TRANSACTION, 1, Keys.NONE, false),
    EXEC(Family.TRANSACTION, 1, Keys.NONE, false),
    DISCARD(Family.TRANSACTION, 1, Keys.NONE, false),
    WATCH(Family.TRANSACTION, -2, Keys.ALL, false),
    UNWATCH(Family.TRANSACTION, 1, Keys.NONE, false),

    HELLO(Family.CONNECTION, -1, Keys.NONE, false),
    AUTH(Family.CONNECTION, -2, Keys.NONE, false),
    PING(Family.CONNECTION, -1, Keys.NONE, false),
    ECHO(Family.CONNECTION, 2, Keys.NONE, false),
    QUIT(Family.CONNECTION, -1, Keys.NONE, false),
    RESET(Family.CONNECTION, 1, Keys.NONE, false),
    SELECT(Family.CONNECTION, 2, Keys.NONE, false),
    CLIENT(Family.CONNECTION, -2, Keys.NONE, false),

    COMMAND(Family.SERVER, -1, Keys.NONE, false),
    CONFIG(Family.SERVER, -2, Keys.NONE, false),
    SLOWLOG(Family.SERVER, -2, Keys.NONE, false),
    LATENCY(Family.SERVER, -2, Keys.NONE, false),
    FUNCTION(Family.SERVER, -2, Keys.NONE, false),
    SCRIPT(Family.SERVER, -2, Keys.NONE, false),
    CLUSTER(Family.SERVER, -2, Keys.NONE, false),
    TIME(Family.SERVER, 1, Keys.NONE, false);

    /** Who parses it. */
    enum Family {
        STRING,
        KEYS,
        EXPIRY,
        KEYSPACE,
        TRANSACTION,
        CONNECTION,
        SERVER
    }

    /** Which arguments are keys. A last of -1 is the last argument. */
    enum Keys {
        NONE(0, 0, 0),
        FIRST(1, 1, 1),
        TWO(1, 2, 1),
        ALL(1, -1, 1),
        PAIRS(1, -1, 2);

        final int first;
        final int last;
        final int step;

        Keys(int first, int last, int step) {
            this.first = first;
            this.last = last;
            this.step = step;
        }
    }

    static final List<Verb> ALL = List.of(values());

    private static final int SLOT_BITS = 8;
    private static final long LOWER_CASE = 0x2020_2020_2020_2020L;
    private static final @Nullable Verb[] BY_HASH = new Verb[1 << SLOT_BITS];

    static {
        for (Verb verb : ALL) {
            int slot = slotOf(verb.word);
            while (BY_HASH[slot] != null) {
                slot = (slot + 1) % BY_HASH.length;
            }
            BY_HASH[slot] = verb;
        }
    }

    final String label = name().toLowerCase(Locale.ROOT);
    final Family family;

    /** The number of arguments with the name, or if negative, the least. */
    final int arity;

    final Keys keys;
    final boolean writes;

    /** The first eight letters. */
    private final long word = IoBuffer.wordOf(label);

    Verb(Family family, int arity, Keys keys, boolean writes) {
        this.family = family;
        this.arity = arity;
        this.keys = keys;
        this.writes = writes;
    }

    static @Nullable Verb of(Arguments arguments, int index) {
        int length = arguments.length(index);
        long mask = length >= Long.BYTES ? -1 : (1L << (Byte.SIZE * length)) - 1;
        long word = (arguments.source.wordAt(arguments.start(index)) | LOWER_CASE) & mask;
        for (int slot = slotOf(word); ; slot = (slot + 1) % BY_HASH.length) {
            Verb verb = BY_HASH[slot];
            if (verb == null || (verb.word == word && (length < Long.BYTES || arguments.is(index, verb.label)))) {
                return verb;
            }
        }
    }

    boolean takes(int arguments) {
        return arity < 0 ? arguments >= -arity : arguments == arity;
    }

    boolean hasLongKey(Arguments arguments) {
        int last = keys.last < 0 ? arguments.count - 1 : keys.last;
        for (int i = keys.first; keys != Keys.NONE && i <= last; i += keys.step) {
            if (arguments.length(i) > ItemLimits.MAX_KEY_BYTES) {
                return true;
            }
        }
        return false;
    }

    private static int slotOf(long word) {
        return (int) ((word * 0x9E3779B97F4A7C15L) >>> (Long.SIZE - SLOT_BITS));
    }
}
