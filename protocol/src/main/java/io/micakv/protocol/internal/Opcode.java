package io.micakv.protocol.internal;

/** What a request asks for. Codes from {@link #FIRST_WRITE} on are writes and carry the longer header. */
public final class Opcode {
    public static final int GET = 0x01;
    public static final int GET_ITEM = 0x02;
    public static final int STATS = 0x03;
    public static final int HOT_KEYS = 0x04;
    public static final int CLUSTER_MAP = 0x05;
    public static final int GET_FROM_ANY = 0x06;
    public static final int RECEIPT = 0x07;
    public static final int KEYS = 0x08;

    public static final int FIRST_WRITE = 0x40;
    public static final int PUT = 0x40;
    public static final int DELETE = 0x41;
    public static final int ADD = 0x42;
    public static final int REPLACE = 0x43;
    public static final int COMPARE_AND_SET = 0x44;
    public static final int APPEND = 0x45;
    public static final int PREPEND = 0x46;
    public static final int INCREMENT = 0x47;
    public static final int DECREMENT = 0x48;
    public static final int TOUCH = 0x49;
    public static final int PIN = 0x4A;
    public static final int UNPIN = 0x4B;
    public static final int FLUSH = 0x4C;

    private Opcode() {}

    public static boolean isWrite(int opcode) {
        return opcode >= FIRST_WRITE;
    }

    public static boolean hasKey(int opcode) {
        return opcode != STATS && opcode != HOT_KEYS && opcode != CLUSTER_MAP && opcode != FLUSH;
    }

    public static boolean returnsNumber(int opcode) {
        return opcode == INCREMENT || opcode == DECREMENT;
    }

    /** How many sequence numbers a write takes: one for each byte that the server keeps of its reply. */
    public static int sequenceSpan(int opcode) {
        return returnsNumber(opcode) ? 1 + Long.BYTES : 1;
    }
}
