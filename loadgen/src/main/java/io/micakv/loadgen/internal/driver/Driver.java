package io.micakv.loadgen.internal.driver;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/**
 * A connection to a server, worked by one thread that never sleeps. Requests are made only from the listener's methods.
 * Keys and values are copied at once, and a slot number names one request until its result.
 */
public interface Driver extends AutoCloseable {
    enum Result {
        OK,
        NOT_FOUND,
        REFUSED,
        TIMEOUT
    }

    /** Does the asking. */
    interface Listener {
        /** Called between rounds of I/O. Returns false to end. */
        boolean onTurn();

        /** After a read that hit, the value is in {@link #valueBuffer()} if it fits there. */
        void onResult(int slot, Result result, int valueLength);

        /** Whether requests are made by the clock, so that none may be held back to fill a batch. */
        default boolean isPaced() {
            return false;
        }

        /** Always the same array. */
        byte[] valueBuffer();
    }

    /** Opens drivers for up to this many slots. */
    interface Factory {
        Driver open(int slots) throws IOException;
    }

    /** The future completes when the listener has ended, or fails with what it or the connection threw. */
    CompletableFuture<Boolean> start(Listener listener);

    /** Whether two writes of one key that are under way together take effect in the order in which they were made. */
    boolean keepsWriteOrder();

    void get(byte[] key, int slot);

    void put(byte[] key, byte[] value, Expiry expiry, int slot);

    void delete(byte[] key, int slot);

    @Override
    void close();
}
