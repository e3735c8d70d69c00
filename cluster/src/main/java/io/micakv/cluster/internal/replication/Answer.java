package io.micakv.cluster.internal.replication;

/** What a node says to a request that is bound to one epoch. The ordinal is the byte on the wire. */
public enum Answer {
    APPLIED,
    /** It is behind the sender's epoch, or its disk is slow. */
    RETRY,
    /** It follows a later map, which the sender must fetch. */
    AHEAD,
    /** It has applied the records of the slots that it holds, and has stopped learning the others. */
    NO_ROOM_TO_LEARN,
    REFUSED;

    private static final Answer[] BY_CODE = values();

    /** The first byte of a reply. A reply of the first revision is empty, and means {@link #APPLIED}. */
    static Answer decode(byte[] reply) {
        int code = reply.length == 0 ? 0 : reply[0] & 0xFF;
        return code < BY_CODE.length ? BY_CODE[code] : REFUSED;
    }

    @SuppressWarnings("EnumOrdinal")
    public byte[] encode(byte... payload) {
        byte[] reply = new byte[1 + payload.length];
        reply[0] = (byte) ordinal();
        System.arraycopy(payload, 0, reply, 1, payload.length);
        return reply;
    }
}
