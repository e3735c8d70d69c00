package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.loadgen.internal.driver.Driver.Result;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

/** memcached's text protocol. A miss shows only by its key being left out. */
class MemcachedPipeline extends Pipeline {
    private static final long GET = Text.wordOf("get ");
    private static final byte[] SET = "set ".getBytes(US_ASCII);
    private static final byte[] DELETE = "delete ".getBytes(US_ASCII);
    private static final int KEY_IN_VALUE_LINE = "VALUE ".length();
    private static final int END_OF_READ = -1;
    private static final long MAX_RELATIVE_SECONDS = TimeUnit.DAYS.toSeconds(30);

    private final byte[][] keysBySlot;

    MemcachedPipeline(int slots, int keysPerRead) {
        super(slots, keysPerRead);
        keysBySlot = new byte[slots][0];
    }

    @Override
    void addKey(byte[] key, int slot) {
        remember(key, slot);
        keys.put(' ').put(key);
    }

    @Override
    void writeReadOf(byte[] key, int slot) {
        remember(key, slot);
        output.putWord(GET, "get ".length()).put(key).endLine();
        await(END_OF_READ);
    }

    private void remember(byte[] key, int slot) {
        if (keysBySlot[slot].length != key.length) {
            keysBySlot[slot] = new byte[key.length];
        }
        System.arraycopy(key, 0, keysBySlot[slot], 0, key.length);
    }

    @Override
    void writeRead(int keyCount) {
        output.putWord(GET, "get".length()).take(keys).endLine();
        await(END_OF_READ);
    }

    @Override
    void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        output.put(SET)
                .put(key)
                .put(' ')
                .put('0')
                .put(' ')
                .putNumber(exptimeOf(expiry))
                .put(' ')
                .putNumber(value.length);
        output.endLine().put(value).endLine();
        await(slot);
    }

    @Override
    void delete(byte[] key, int slot) {
        output.put(DELETE).put(key).endLine();
        await(slot);
    }

    /** Logs in as {@code memcached -Y} expects. */
    @Override
    void logIn(byte[] secret) {
        output.put(SET)
                .put("login 0 0 ".getBytes(US_ASCII))
                .putNumber(secret.length + 5L)
                .endLine();
        output.put("load ".getBytes(US_ASCII)).put(secret).endLine();
        await(LOGIN);
    }

    @Override
    boolean parseReply(int lineEnd) throws IOException {
        byte initial = input.at(input.position);
        byte second = input.at(input.position + 1);
        if (initial == 'V') {
            while (first() >= 0 && !isValueOf(keysBySlot[first()], lineEnd)) {
                answer(Result.NOT_FOUND);
            }
            if (first() < 0) {
                throw unexpected(lineEnd);
            }
            return answerWithValue(lineEnd);
        }
        if (initial == 'E' && second == 'N') {
            while (first() >= 0) {
                answer(Result.NOT_FOUND);
            }
            takeFirst();
        } else if (first() == LOGIN && initial == 'S') {
            takeFirst();
        } else if (first() >= 0 && (initial == 'S' || initial == 'D' || initial == 'N')) {
            answer(initial == 'N' ? Result.NOT_FOUND : initial == 'S' && second == 'E' ? Result.REFUSED : Result.OK);
        } else {
            throw unexpected(lineEnd);
        }
        input.position = lineEnd + 2;
        return true;
    }

    static long exptimeOf(Expiry expiry) {
        long seconds = Math.ceilDiv(expiry.millis(), 1000);
        return seconds <= MAX_RELATIVE_SECONDS ? seconds : System.currentTimeMillis() / 1000 + seconds;
    }

    private boolean isValueOf(byte[] key, int lineEnd) {
        int from = input.position + KEY_IN_VALUE_LINE;
        int to = from + key.length;
        return to < lineEnd && input.at(to) == ' ' && input.matches(from, key);
    }
}
