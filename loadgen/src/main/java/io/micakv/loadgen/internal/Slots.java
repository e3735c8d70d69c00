package io.micakv.loadgen.internal;

/**
 * What one generator's operations under way are, by slot. Replies may come in any order, so the state is packed into
 * arrays that stay in the CPU's cache. One generator's thread owns it.
 */
@SuppressWarnings("EnumOrdinal") // The number never leaves this class.
final class Slots {
    private static final Operation[] OPERATIONS = Operation.values();
    private static final int OPERATION_MASK = 3;
    private static final int WRITING = 4;
    private static final int TIMED = 8;

    /** The record in the low half, and a write number in the high one. */
    private final long[] targets;

    private final byte[] states;
    private final long[] startNanos;

    Slots(int count) {
        targets = new long[count];
        states = new byte[count];
        startNanos = new long[count];
    }

    /** The operation is reading and untimed until said otherwise. */
    void begin(int slot, Operation operation) {
        states[slot] = (byte) operation.ordinal();
    }

    /** {@code oldestWrite} is the number of the oldest write that the read may return. */
    void setRead(int slot, long record, int oldestWrite) {
        targets[slot] = record | (long) oldestWrite << Integer.SIZE;
    }

    void setWrite(int slot, long record) {
        targets[slot] = record;
        states[slot] |= WRITING;
    }

    Operation operation(int slot) {
        return OPERATIONS[states[slot] & OPERATION_MASK];
    }

    /** Whether it is an untimed plain read, as most are. */
    boolean isPlainRead(int slot) {
        return states[slot] == Operation.READ.ordinal();
    }

    boolean isReading(int slot) {
        return (states[slot] & WRITING) == 0;
    }

    long record(int slot) {
        return Integer.toUnsignedLong((int) targets[slot]);
    }

    int oldestWrite(int slot) {
        return (int) (targets[slot] >>> Integer.SIZE);
    }

    void startTiming(int slot, long nanos) {
        states[slot] |= TIMED;
        startNanos[slot] = nanos;
    }

    boolean isTimed(int slot) {
        return (states[slot] & TIMED) != 0;
    }

    /** Returns how long a timed operation has taken. */
    long endTiming(int slot, long nowNanos) {
        states[slot] &= (byte) ~TIMED;
        return Math.max(0, nowNanos - startNanos[slot]);
    }
}
