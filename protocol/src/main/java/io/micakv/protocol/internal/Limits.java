package io.micakv.protocol.internal;

import io.micakv.common.internal.ItemLimits;
import java.time.Duration;

/** The sizes that both sides of the wire agree on. */
public final class Limits {
    public static final long MAX_TTL_MILLIS = Duration.ofDays(3650).toMillis();

    /** With these two bounds the directory fits the smallest datagram. */
    public static final int MAX_PARTITIONS = 256;

    public static final int MAX_WORKERS = 128;

    /** An IPv6 header and a UDP header. */
    public static final int PACKET_OVERHEAD_BYTES = 48;

    public static final int MIN_MTU = 1280;
    public static final int MAX_MTU = 9000;

    /** The longest frame on TCP: the largest write, rounded up. */
    public static final int MAX_STREAM_FRAME_BYTES = ItemLimits.MAX_VALUE_BYTES + 1024;

    /** How many sequence numbers, counted from its floor, a session may have in use. */
    public static final int SEQUENCE_WINDOW = 2048;

    private Limits() {}
}
