package io.micakv.client.internal.flow;

/**
 * Says whether one partition's values have lately been so large that all its requests should go over TCP. A read then
 * needs no datagram to learn that its value does not fit one, and small requests share system calls with large ones. It
 * belongs to the I/O thread.
 */
final class StreamChoice {
    /** Above this mean size TCP is the cheaper, since it fills every packet. */
    private static final int BREAK_EVEN_BYTES = 256;

    /** One value counts for no more than this, so a rare huge one does not take many small ones with it. */
    private static final int MAX_COUNTED_BYTES = 16 << 10;

    private static final int THRESHOLD_BYTES = 32 << 10;

    /** By how much the recent requests have exceeded the break-even size, from 0 to twice the threshold. */
    private long excessBytes;

    boolean prefersStream() {
        return excessBytes > THRESHOLD_BYTES;
    }

    /** Counts requests that have ended, with the bytes that they and their replies had. */
    void onAnswered(int requests, long bytes) {
        add(Math.min(bytes, (long) requests * MAX_COUNTED_BYTES) - (long) requests * BREAK_EVEN_BYTES);
    }

    /** A request or its reply did not fit a datagram. */
    void onTooLarge() {
        add(MAX_COUNTED_BYTES);
    }

    private void add(long bytes) {
        excessBytes = Math.max(0, Math.min(2 * THRESHOLD_BYTES, excessBytes + bytes));
    }
}
