package io.micakv.client;

/**
 * How a client's requests travel. The guarantees are the same on each. What does not fit a datagram always goes over
 * TCP. Later releases may add constants.
 */
public enum Transport {
    /**
     * The first of the others that works. After falling back, the client tries the faster ones again from time to time.
     */
    AUTO,
    /**
     * UDP to each partition's own port, which is the fastest. The network must pass those ports under their own
     * numbers.
     */
    PARTITION_PORTS,
    /** UDP to the base port alone. The server hands each request to the worker that owns its partition. */
    BASE_PORT,
    /** TCP to the base port alone, packed and pipelined. */
    TCP
}
