package io.micakv.client.internal.flow;

import io.micakv.client.internal.call.Call;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;

/**
 * Numbers one partition's writes, so that the server can run each once and in order for its key. It belongs to the I/O
 * thread. The floor only rises, and no number in use is a whole sequence window above it.
 *
 * <p>Each request names the last unconfirmed write to its key, and the server holds it back until that one has run or
 * has fallen below the floor. Keys are told apart by some bits of their hash; a collision only orders more than needed.
 */
final class WriteOrder {
    private static final int WINDOW = Limits.SEQUENCE_WINDOW;
    /** Enough that few requests follow a write to another key, which costs both sides a mispredicted branch. */
    private static final int KEY_SLOTS = 8192;

    private final boolean[] pending = new boolean[WINDOW];
    private final long[] lastWrite = new long[KEY_SLOTS];
    /** Which of those are unconfirmed. These bits stay in the CPU's nearest cache, where the numbers would not. */
    private final long[] written = new long[KEY_SLOTS / Long.SIZE];

    private long floor = 1;
    private long next = 1;

    /** Every write below this number is answered or given up. */
    long floor() {
        return floor;
    }

    boolean hasUnsettled() {
        return floor < next;
    }

    boolean hasRoomFor(Call call) {
        return !call.isWrite() || next + Opcode.sequenceSpan(call.opcode) - floor <= WINDOW;
    }

    void assign(Call call) {
        int slot = keySlot(call);
        call.predecessor = (written[slot / Long.SIZE] >>> slot & 1) == 0 ? 0 : lastWrite[slot];
        if (call.isWrite()) {
            call.sequence = next;
            lastWrite[slot] = next;
            written[slot / Long.SIZE] |= 1L << slot;
            pending[index(next)] = true;
            next += Opcode.sequenceSpan(call.opcode);
        }
    }

    boolean followsWrite(Call call) {
        return call.predecessor >= floor;
    }

    boolean awaitsPredecessor(Call call) {
        return followsWrite(call) && pending[index(call.predecessor)];
    }

    /** A write that was not {@code confirmed} may still be under way, so its key's later requests keep naming it. */
    void settle(Call write, boolean confirmed) {
        int slot = keySlot(write);
        if (confirmed && lastWrite[slot] == write.sequence) {
            written[slot / Long.SIZE] &= ~(1L << slot);
        }
        pending[index(write.sequence)] = false;
        while (floor < next && !pending[index(floor)]) {
            floor++;
        }
    }

    private static int keySlot(Call call) {
        return (int) call.hash & (KEY_SLOTS - 1);
    }

    private static int index(long sequence) {
        return (int) sequence & (WINDOW - 1);
    }
}
