package io.micakv.client;

/** A key that a server has been asked for often in the last seconds. */
public final class HotKey {
    private final byte[] key;
    private final long requestsPerSecond;

    HotKey(byte[] key, long requestsPerSecond) {
        this.key = key;
        this.requestsPerSecond = requestsPerSecond;
    }

    /** {@return the key, in an array that belongs to the caller} */
    public byte[] key() {
        return key.clone();
    }

    /** {@return its reads and writes a second over about the last ten, estimated from a sample} */
    public long requestsPerSecond() {
        return requestsPerSecond;
    }
}
