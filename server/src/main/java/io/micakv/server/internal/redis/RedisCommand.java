package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.IoBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One step of a Redis command: most have one, and one on several keys has a step for each. The names of the kinds are
 * part of the peer protocol.
 */
public final class RedisCommand extends Command {
    enum Kind {
        /** Replies with {@link #text}. It is also the head of a group. */
        REPLY(false),
        /** Starts an array of {@link #number} elements. */
        ARRAY(false),
        /** Replies with the value that the client sent. */
        ECHO(false),

        GET(false),
        SET(true),
        GET_AND_EXPIRE(true),
        GET_AND_DELETE(true),
        APPEND(true),
        LENGTH(false),
        GET_RANGE(false),
        SET_RANGE(true),
        DELETE_IF_EQUAL(true),
        INCREMENT(true),
        INCREMENT_FLOAT(true),

        DELETE(true),
        EXISTS(false),
        TOUCH(false),
        TYPE(false),
        SIZE(false),
        EXPIRE(true),
        TIME_TO_LIVE(false),
        WATCH(false),
        /** Ends its group with a null reply unless a watch still gives {@link #number}. */
        CHECK_WATCH(false),
        /** The steps of a rename. They tell each other how it goes through their {@link #leader}. */
        READ_SOURCE(false),
        WRITE_TARGET(true),
        DELETE_SOURCE(true),
        /** Stops its leader's writes if the key exists. */
        REQUIRE_ABSENT(false),

        /** On a partition or a page. */
        COUNT_KEYS(false),
        COUNT_DATABASES(false),
        LIST_KEYS(false),
        DELETE_KEYS(true),

        /** These reply from what the steps before them have kept. */
        SUM(false),
        ALL_OK(false),
        KEY_LIST(false),
        INFO(false),
        END_OF_WATCH(false),
        END_OF_FLUSH(false),
        /** Undoes what a transaction that did not run has done to its session. */
        END_OF_EXEC(false);

        final boolean writes;

        Kind(boolean writes) {
            this.writes = writes;
        }
    }

    // The bits of the options.
    static final int IF_ABSENT = 1;
    static final int IF_PRESENT = 1 << 1;
    static final int IF_EQUAL = 1 << 2;
    static final int IF_LATER = 1 << 3;
    static final int IF_EARLIER = 1 << 4;
    static final int RETURNS_OLD = 1 << 5;
    /** Success is 1 and not OK. */
    static final int RETURNS_INTEGER = 1 << 6;

    static final int KEEPS_EXPIRY = 1 << 7;
    /** {@link #number} is milliseconds from now. */
    static final int RELATIVE = 1 << 8;
    /** {@link #number} is a Unix time in milliseconds. */
    static final int ABSOLUTE = 1 << 9;

    static final int IN_SECONDS = 1 << 10;
    static final int RESP3 = 1 << 11;
    /** The value and the operand lie in the batch's decoded keys. */
    static final int INLINE = 1 << 12;
    /** A list of keys comes with the cursor {@link #number}. */
    static final int WITH_CURSOR = 1 << 13;
    /** In a leader: its remaining steps do nothing. */
    static final int STOPPED = 1 << 14;

    Kind kind = Kind.REPLY;
    int options;

    /** A time, step, offset, count or database. */
    long number;

    /** The end of a range, or the flags of an item that is being renamed. */
    long other;

    /** The value to compare with. */
    int operandAt;

    int operandLength;

    /** A reply or a pattern. */
    byte[] text = Resp.NOTHING;

    /** The first step of the same command, for steps that are never forwarded. */
    RedisCommand leader = this;

    /** For steps that are never forwarded. */
    @Nullable
    Session session;

    @Override
    public boolean isSilent() {
        return false;
    }

    @Override
    public boolean isRepeatable() {
        return readOnly;
    }

    @Override
    public long lengthAfter(int before, int previous) {
        return switch (kind) {
            case SET -> valueLength;
            case APPEND -> (long) before + valueLength;
            case SET_RANGE -> Math.max(before, number + valueLength);
            case INCREMENT -> Integers.MAX_BYTES;
            case INCREMENT_FLOAT -> Floats.MAX_BYTES;
            case WRITE_TARGET -> previous;
            case EXPIRE, GET_AND_EXPIRE -> before;
            default -> 0;
        };
    }

    @Override
    public boolean storesValue() {
        return switch (kind) {
            case SET, APPEND, SET_RANGE, INCREMENT, INCREMENT_FLOAT, WRITE_TARGET -> !flush;
            default -> false;
        };
    }

    boolean has(int anyOf) {
        return (options & anyOf) != 0;
    }

    IoBuffer argumentsIn(Batch<?> batch) {
        return has(INLINE) ? batch.decodedKeys : batch.input;
    }
}
