package io.micakv.loadgen.internal.driver;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.loadgen.internal.driver.Driver.Result;
import java.io.IOException;

/** Redis's RESP 2: GET for one key and MGET for more. */
final class RedisPipeline extends Pipeline {
    private static final byte[] GET = "GET".getBytes(US_ASCII);
    private static final byte[] GET_COMMAND = "*2\r\n$3\r\nGET\r\n".getBytes(US_ASCII);
    private static final byte[] MGET = "MGET".getBytes(US_ASCII);
    private static final byte[] SET = "SET".getBytes(US_ASCII);
    private static final byte[] DEL = "DEL".getBytes(US_ASCII);
    private static final byte[] PX = "PX".getBytes(US_ASCII);

    RedisPipeline(int slots, int keysPerRead) {
        super(slots, keysPerRead);
    }

    @Override
    void addKey(byte[] key, int slot) {
        bulk(keys, key);
    }

    @Override
    void writeRead(int keyCount) {
        command(keyCount == 1 ? GET : MGET, keyCount).take(keys);
    }

    @Override
    void writeReadOf(byte[] key, int slot) {
        bulk(output.put(GET_COMMAND), key);
    }

    @Override
    void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        bulk(bulk(command(SET, expiry.millis() == 0 ? 2 : 4), key), value);
        if (expiry.millis() != 0) {
            bulk(bulk(output, PX), Long.toString(expiry.millis()).getBytes(US_ASCII));
        }
        await(slot);
    }

    @Override
    void delete(byte[] key, int slot) {
        bulk(command(DEL, 1), key);
        await(slot);
    }

    @Override
    void logIn(byte[] secret) {
        bulk(command("AUTH".getBytes(US_ASCII), 1), secret);
        await(LOGIN);
    }

    @Override
    boolean parseReply(int lineEnd) throws IOException {
        byte type = input.at(input.position);
        byte second = input.at(input.position + 1);
        if (first() == LOGIN && type == '+') {
            takeFirst();
        } else if (type == '$' && second != '-') {
            return answerWithValue(lineEnd);
        } else if (type == '$' || (type == ':' && second == '0')) {
            answer(Result.NOT_FOUND);
        } else if (type == '+' || type == ':') {
            answer(Result.OK);
        } else if (type == '-' && input.line(lineEnd).startsWith("-OOM")) {
            answer(Result.REFUSED);
        } else if (type != '*') {
            throw unexpected(lineEnd);
        }
        input.position = lineEnd + 2;
        return true;
    }

    private Text command(byte[] name, int arguments) {
        return bulk(output.put('*').putNumber(arguments + 1L).endLine(), name);
    }

    private static Text bulk(Text into, byte[] bytes) {
        return into.put('$').putNumber(bytes.length).endLine().put(bytes).endLine();
    }
}
