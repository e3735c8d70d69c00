package io.micakv.client;

import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.loop.IoThread;
import io.micakv.common.internal.ItemLimits;
import io.micakv.protocol.internal.KeyListing;
import io.micakv.protocol.internal.Opcode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The fastest form of a {@link MicaClient}: once warm it allocates nothing, and a
 * request made from a callback crosses no thread.
 *
 * <p>Keys and values are copied before a method returns. Each method either throws or leads to exactly one callback,
 * whose status may also be TIMEOUT, OUTCOME_UNKNOWN or CLOSED. It throws {@link IllegalArgumentException} for a key or
 * value beyond the limits, and {@link MicaException} if the client is closed or has too many pending requests. In that
 * last case a callback's request is refused at once, while any other thread first waits for room.
 */
public final class CallbackClient {
    private static final byte[] NOTHING = {};

    private final IoThread io;

    CallbackClient(IoThread io) {
        this.io = io;
    }

    /**
     * Reads a value.
     *
     * @param key 1 to 250 bytes
     * @param callback gets OK with the value, or NOT_FOUND
     * @param context passed to the callback
     */
    public void get(byte[] key, Callback callback, long context) {
        send(Opcode.GET, key, NOTHING, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Reads a value with its version, flags and time to live.
     *
     * @param key 1 to 250 bytes
     * @param callback gets OK with the item, or NOT_FOUND
     * @param context passed to the callback
     */
    public void getItem(byte[] key, Callback callback, long context) {
        send(Opcode.GET_ITEM, key, NOTHING, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Stores a value.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @param callback gets OK, TOO_LARGE, OUT_OF_SPACE, or PIN_LIMIT if a pinned item would outgrow the budget
     * @param context passed to the callback
     */
    public void put(byte[] key, byte[] value, ItemOptions options, Callback callback, long context) {
        send(Opcode.PUT, key, value, options.ttlMillis, options.flags, 0, callback, context);
        io.wake();
    }

    /**
     * Removes a key.
     *
     * @param key 1 to 250 bytes
     * @param callback gets OK or NOT_FOUND
     * @param context passed to the callback
     */
    public void delete(byte[] key, Callback callback, long context) {
        send(Opcode.DELETE, key, NOTHING, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Stores a value if the key has none.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @param callback gets EXISTS, or what a put gets
     * @param context passed to the callback
     */
    public void add(byte[] key, byte[] value, ItemOptions options, Callback callback, long context) {
        send(Opcode.ADD, key, value, options.ttlMillis, options.flags, 0, callback, context);
        io.wake();
    }

    /**
     * Stores a value if the key has one.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @param callback gets NOT_FOUND, or what a put gets
     * @param context passed to the callback
     */
    public void replace(byte[] key, byte[] value, ItemOptions options, Callback callback, long context) {
        send(Opcode.REPLACE, key, value, options.ttlMillis, options.flags, 0, callback, context);
        io.wake();
    }

    /**
     * Stores a value if the key's item still has a given version.
     *
     * @param key 1 to 250 bytes
     * @param version the version that a {@code getItem} returned
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @param callback gets NOT_FOUND, EXISTS, or what a put gets
     * @param context passed to the callback
     */
    public void compareAndSet(
            byte[] key, long version, byte[] value, ItemOptions options, Callback callback, long context) {
        send(Opcode.COMPARE_AND_SET, key, value, options.ttlMillis, options.flags, version, callback, context);
        io.wake();
    }

    /**
     * Adds bytes to the end of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @param callback gets NOT_FOUND, or what a put gets
     * @param context passed to the callback
     */
    public void append(byte[] key, byte[] bytes, Callback callback, long context) {
        send(Opcode.APPEND, key, bytes, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Adds bytes to the start of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @param callback gets NOT_FOUND, or what a put gets
     * @param context passed to the callback
     */
    public void prepend(byte[] key, byte[] bytes, Callback callback, long context) {
        send(Opcode.PREPEND, key, bytes, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Adds to a value that is an unsigned 64-bit number in decimal digits. The sum wraps around.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @param callback gets OK with the number, NOT_FOUND, NOT_A_NUMBER, or what a put gets
     * @param context passed to the callback
     */
    public void increment(byte[] key, long step, Callback callback, long context) {
        send(Opcode.INCREMENT, key, NOTHING, 0, 0, step, callback, context);
        io.wake();
    }

    /**
     * Subtracts from a value that is an unsigned 64-bit number in decimal digits. It stops at 0.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @param callback gets OK with the number, NOT_FOUND or NOT_A_NUMBER
     * @param context passed to the callback
     */
    public void decrement(byte[] key, long step, Callback callback, long context) {
        send(Opcode.DECREMENT, key, NOTHING, 0, 0, step, callback, context);
        io.wake();
    }

    /**
     * Gives an item a new time to live. It keeps its version.
     *
     * @param key 1 to 250 bytes
     * @param ttl the new time to live, or null for no expiry
     * @param callback gets OK or NOT_FOUND
     * @param context passed to the callback
     */
    public void touch(byte[] key, @Nullable Duration ttl, Callback callback, long context) {
        send(Opcode.TOUCH, key, NOTHING, ttl == null ? 0 : ItemOptions.toMillis(ttl), 0, 0, callback, context);
        io.wake();
    }

    /**
     * Keeps a key from eviction until it is unpinned, deleted or expired. Pinned items may take a tenth of each
     * partition's memory.
     *
     * @param key 1 to 250 bytes
     * @param callback gets OK, NOT_FOUND or PIN_LIMIT
     * @param context passed to the callback
     */
    public void pin(byte[] key, Callback callback, long context) {
        send(Opcode.PIN, key, NOTHING, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Lets a key be evicted again.
     *
     * @param key 1 to 250 bytes
     * @param callback gets OK or NOT_FOUND
     * @param context passed to the callback
     */
    public void unpin(byte[] key, Callback callback, long context) {
        send(Opcode.UNPIN, key, NOTHING, 0, 0, 0, callback, context);
        io.wake();
    }

    /**
     * Reads many values, in as few datagrams as they fit. It is not atomic.
     *
     * @param keys each of 1 to 250 bytes
     * @param callback gets one call for each key that was sent, in any order
     * @param context passed to the callback, plus the key's index
     * @throws MicaException if a key cannot be taken. The keys before it have been sent, and their callbacks follow
     */
    public void getAll(List<byte[]> keys, Callback callback, long context) {
        for (int i = 0; i < keys.size(); i++) {
            checkKey(keys.get(i));
        }
        try {
            for (int i = 0; i < keys.size(); i++) {
                send(Opcode.GET, keys.get(i), NOTHING, 0, 0, 0, callback, context + i);
            }
        } finally {
            io.wake();
        }
    }

    /**
     * Calls back on the I/O thread, after its next round of I/O and without asking the server. Requests made from there
     * cross no thread, and leave together.
     *
     * @param callback gets OK
     * @param context passed to the callback
     */
    public void later(Callback callback, long context) {
        Objects.requireNonNull(callback);
        Call call = io.newCall(0);
        call.opcode = Call.LOCAL;
        call.callback = callback;
        call.context = context;
        io.submit(call);
        io.wake();
    }

    /** Asks for the page of keys at a cursor. */
    void keys(byte[] pattern, byte[] cursor, Callback callback) {
        if (pattern.length > KeyListing.MAX_PATTERN_BYTES) {
            throw new IllegalArgumentException(
                    "a pattern may have up to " + KeyListing.MAX_PATTERN_BYTES + " bytes, not " + pattern.length);
        }
        ByteBuffer rest = ByteBuffer.wrap(cursor).order(ByteOrder.LITTLE_ENDIAN);
        long hash = rest.getLong();
        ByteBuffer key = ByteBuffer.allocate(rest.remaining() + pattern.length);
        send(Opcode.KEYS, key.put(rest).put(pattern).array(), NOTHING, 0, 0, hash, callback, 0);
        io.wake();
    }

    /** Sends a request that has no key. */
    void toPartition(int opcode, int partition, Callback callback) {
        send(opcode, NOTHING, NOTHING, 0, 0, partition, callback, 0);
        io.wake();
    }

    private void send(
            int opcode,
            byte[] key,
            byte[] value,
            long ttlMillis,
            int flags,
            long operand,
            Callback callback,
            long context) {
        if (Opcode.hasKey(opcode)) {
            checkKey(key);
        }
        if (value.length > ItemLimits.MAX_VALUE_BYTES) {
            throw new IllegalArgumentException(
                    "a value may have up to " + ItemLimits.MAX_VALUE_BYTES + " bytes, not " + value.length);
        }
        Objects.requireNonNull(callback);
        Call call = io.newCall(key.length + value.length);
        call.opcode = opcode;
        call.setData(key, value);
        call.ttlMillis = ttlMillis;
        call.flags = flags;
        call.operand = operand;
        call.callback = callback;
        call.context = context;
        io.submit(call);
    }

    static void checkKey(byte[] key) {
        if (key.length == 0 || key.length > ItemLimits.MAX_KEY_BYTES) {
            throw new IllegalArgumentException(
                    "a key must have 1 to " + ItemLimits.MAX_KEY_BYTES + " bytes, not " + key.length);
        }
    }
}
