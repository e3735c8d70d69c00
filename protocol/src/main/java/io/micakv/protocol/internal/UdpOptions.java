package io.micakv.protocol.internal;

/** Linux's numbers for the socket options of both offloads. */
public final class UdpOptions {
    public static final int SOL_UDP = 17;
    public static final int UDP_SEGMENT = 103;
    public static final int UDP_GRO = 104;

    private UdpOptions() {}
}
