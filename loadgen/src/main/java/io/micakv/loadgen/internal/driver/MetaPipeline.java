package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.loadgen.internal.driver.Driver.Result;
import java.io.IOException;

/** memcached's meta protocol: one key a command, but the server gathers the replies into fewer writes. */
final class MetaPipeline extends MemcachedPipeline {
    private static final long GET = Text.wordOf("mg ");
    private static final long WITH_VALUE = Text.wordOf(" v\r\n");
    private static final byte[] SET = "ms ".getBytes(US_ASCII);
    private static final byte[] DELETE = "md ".getBytes(US_ASCII);

    MetaPipeline(int slots, int keysPerRead) {
        super(slots, keysPerRead);
    }

    @Override
    void addKey(byte[] key, int slot) {
        read(keys, key);
    }

    @Override
    void writeReadOf(byte[] key, int slot) {
        read(output, key);
    }

    private static void read(Text into, byte[] key) {
        into.putWord(GET, "mg ".length()).put(key).putWord(WITH_VALUE, " v\r\n".length());
    }

    @Override
    void writeRead(int keyCount) {
        output.take(keys);
    }

    @Override
    void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        output.put(SET).put(key).put(' ').putNumber(value.length);
        if (expiry.millis() != 0) {
            output.put(' ').put('T').putNumber(exptimeOf(expiry));
        }
        output.endLine().put(value).endLine();
        await(slot);
    }

    @Override
    void delete(byte[] key, int slot) {
        output.put(DELETE).put(key).endLine();
        await(slot);
    }

    @Override
    boolean parseReply(int lineEnd) throws IOException {
        byte initial = input.at(input.position);
        if (first() != LOGIN && initial == 'V') {
            return answerWithValue(lineEnd);
        }
        if (first() == LOGIN || lineEnd - input.position != 2) {
            return super.parseReply(lineEnd);
        }
        answer(initial == 'H' ? Result.OK : Result.NOT_FOUND);
        input.position = lineEnd + 2;
        return true;
    }
}
