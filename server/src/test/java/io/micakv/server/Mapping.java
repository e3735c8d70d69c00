package io.micakv.server;

/** Which of a server's ports a {@link Relay} passes, and under which numbers. The others are closed. */
public enum Mapping {
    SAME_NUMBERS,
    /** As {@code docker run -P} does it. */
    OTHER_NUMBERS,
    /** Each number leads to the server, but to another of its workers. */
    MIXED_UP,
    BASE_PORT_ONLY,
    TCP_ONLY,
    UDP_ONLY
}
