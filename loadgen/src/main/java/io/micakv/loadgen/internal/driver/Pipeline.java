package io.micakv.loadgen.internal.driver;

import io.micakv.loadgen.internal.driver.Driver.Result;
import java.io.IOException;

/** One TCP connection's requests and replies, in order. Reads are gathered; a subclass spells them. */
@SuppressWarnings("NullAway.Init") // The driver sets the listener before any request.
abstract class Pipeline {
    /** In the ring: the reply to a login. */
    static final int LOGIN = -2;

    final Text output = new Text();
    final Text input = new Text();
    /** The keys of the read that is being gathered, each in the protocol's spelling. */
    final Text keys = new Text();

    Driver.Listener listener;

    private final int[] gathered;
    /** The slots that await a reply, and a subclass's own negative marks, in a ring. */
    private final int[] awaited;

    private int gatheredCount;
    private int head;
    private int tail;

    Pipeline(int slots, int keysPerRead) {
        gathered = new int[keysPerRead];
        awaited = new int[Integer.highestOneBit(slots) * 8];
    }

    final void get(byte[] key, int slot) {
        if (gathered.length == 1) {
            await(slot);
            writeReadOf(key, slot);
            return;
        }
        addKey(key, slot);
        gathered[gatheredCount++] = slot;
        if (gatheredCount == gathered.length) {
            endRead();
        }
    }

    /** Sends the read that is being gathered, however few keys it has. */
    final void endRead() {
        if (gatheredCount > 0) {
            for (int i = 0; i < gatheredCount; i++) {
                await(gathered[i]);
            }
            writeRead(gatheredCount);
            gatheredCount = 0;
        }
    }

    final boolean isWaiting() {
        return head != tail;
    }

    final void await(int entry) {
        awaited[tail++ & (awaited.length - 1)] = entry;
    }

    final int first() {
        return awaited[head & (awaited.length - 1)];
    }

    final int takeFirst() {
        return awaited[head++ & (awaited.length - 1)];
    }

    final void answer(Result result) {
        listener.onResult(takeFirst(), result, 0);
    }

    /** Answers with the value that follows a line, and returns false if it is not whole yet. */
    final boolean answerWithValue(int lineEnd) {
        int length = input.numberBefore(lineEnd);
        if (input.length - lineEnd - 4 < length) {
            return false;
        }
        byte[] into = listener.valueBuffer();
        input.copy(lineEnd + 2, into, Math.min(length, into.length));
        input.position = lineEnd + length + 4;
        listener.onResult(takeFirst(), Result.OK, length);
        return true;
    }

    final void parse() throws IOException {
        int end = input.lineEnd();
        while (end >= 0) {
            if (!isWaiting()) {
                throw unexpected(end);
            }
            end = parseReply(end) ? input.lineEnd() : -1;
        }
    }

    final IOException unexpected(int lineEnd) {
        return new IOException("the server said: " + input.line(lineEnd));
    }

    abstract void logIn(byte[] secret);

    abstract void addKey(byte[] key, int slot);

    abstract void writeRead(int keyCount);

    /** A read of one key, which needs no gathering. */
    abstract void writeReadOf(byte[] key, int slot);

    abstract void put(byte[] key, byte[] value, Expiry expiry, int slot);

    abstract void delete(byte[] key, int slot);

    /** Takes the reply that starts with the line at the input's position. Returns false if it is not whole yet. */
    abstract boolean parseReply(int lineEnd) throws IOException;
}
