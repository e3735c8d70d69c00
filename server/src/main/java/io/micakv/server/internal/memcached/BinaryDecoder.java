package io.micakv.server.internal.memcached;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.common.internal.ItemLimits;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.memcached.Binary.Status;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;
import org.jspecify.annotations.Nullable;

/** Cuts a connection's input into binary packets, wherever the network split it, and fills the batch. */
final class BinaryDecoder {
    private static final int MAX_OTHER_BODY_BYTES = 8192;

    boolean closing;

    private final Batch<MemcachedCommand> batch;
    private final CommandList commands;
    private final IoBuffer input;
    private final Login login;
    private final int maxValueBytes;
    private final boolean cache;

    private int position;
    private long bytesToSwallow;

    // The packet at the position.
    private int opcode;
    private int opaque;
    private int extrasBytes;
    private int keyBytes;
    private long valueBytes;

    BinaryDecoder(CommandList commands, Login login, int maxValueBytes, boolean cache) {
        this.commands = commands;
        this.login = login;
        this.maxValueBytes = maxValueBytes;
        this.cache = cache;
        batch = commands.batch;
        input = batch.input;
    }

    void decode() {
        boolean progress = true;
        while (progress && !closing && !batch.isFull()) {
            int swallowed = (int) Math.min(bytesToSwallow, input.length - position);
            position += swallowed;
            bytesToSwallow -= swallowed;
            progress = input.length - position >= Binary.HEADER_BYTES && parsePacket();
        }
        if (batch.count() == 0) {
            input.discard(position);
            position = 0;
        }
    }

    private boolean parsePacket() {
        long head = longAt(position);
        long bodyBytes = Integer.toUnsignedLong(intAt(position + 8));
        opcode = (int) (head >>> 48) & 0xFF;
        keyBytes = (int) (head >>> 32) & 0xFFFF;
        extrasBytes = (int) (head >>> 24) & 0xFF;
        valueBytes = bodyBytes - extrasBytes - keyBytes;
        opaque = intAt(position + 12);
        int loud = Binary.loudOf(opcode);
        if (input.get(position) != Binary.REQUEST) {
            closing = true;
            return false;
        }
        Status fault = faultOf(loud);
        if (fault != null) {
            refuse(fault);
            closing = fault != Status.UNKNOWN_COMMAND || valueBytes < 0;
            bytesToSwallow = Binary.HEADER_BYTES + bodyBytes;
            return true;
        }
        boolean tooLarge = valueBytes > Math.max(maxValueBytes, isStorage(loud) ? 0 : MAX_OTHER_BODY_BYTES);
        if (input.length - position < Binary.HEADER_BYTES + bodyBytes - (tooLarge ? valueBytes : 0)) {
            return false;
        }
        if (tooLarge) {
            refuseValue(loud);
        } else if (keyBytes > 0 && loud != Binary.STAT && loud != Binary.SASL_AUTH && loud != Binary.SASL_STEP) {
            parseOnKey(loud, addOnKey(Kind.BINARY));
        } else {
            parseOther(loud);
        }
        bytesToSwallow = Binary.HEADER_BYTES + bodyBytes;
        return true;
    }

    /** What is wrong with the header, or null. */
    private @Nullable Status faultOf(int loud) {
        boolean sasl = loud >= Binary.SASL_MECHANISMS && loud <= Binary.SASL_STEP;
        if (valueBytes < 0 || (sasl && !login.isNeeded())) {
            return Status.UNKNOWN_COMMAND;
        }
        if (!login.isDone() && !sasl && loud != Binary.VERSION) {
            return Status.AUTHENTICATION_FAILED;
        }
        boolean keyAlone = keyBytes > 0 && valueBytes == 0;
        boolean bare = keyBytes == 0 && valueBytes == 0;
        boolean sound;
        switch (loud) {
            case Binary.GET, Binary.GET_WITH_KEY, Binary.DELETE -> sound = keyAlone && extrasBytes == 0;
            case Binary.TOUCH, Binary.GET_AND_TOUCH, Binary.GET_AND_TOUCH_WITH_KEY ->
                sound = keyAlone && extrasBytes == 4;
            case Binary.INCREMENT, Binary.DECREMENT -> sound = keyAlone && extrasBytes == 20;
            case Binary.SET, Binary.ADD, Binary.REPLACE -> sound = keyBytes > 0 && extrasBytes == 8;
            case Binary.APPEND, Binary.PREPEND -> sound = keyBytes > 0 && extrasBytes == 0;
            case Binary.SASL_AUTH, Binary.SASL_STEP ->
                sound = keyBytes > 0 && extrasBytes == 0 && valueBytes <= MAX_OTHER_BODY_BYTES;
            case Binary.FLUSH -> sound = bare && (extrasBytes == 0 || extrasBytes == 4);
            case Binary.STAT -> sound = valueBytes == 0 && extrasBytes == 0;
            case Binary.QUIT, Binary.NO_OP, Binary.VERSION, Binary.SASL_MECHANISMS -> sound = bare && extrasBytes == 0;
            default -> {
                return Status.UNKNOWN_COMMAND;
            }
        }
        return sound && keyBytes <= ItemLimits.MAX_KEY_BYTES ? null : Status.INVALID;
    }

    private void parseOnKey(int loud, MemcachedCommand command) {
        int extrasAt = position + Binary.HEADER_BYTES;
        command.readOnly = loud == Binary.GET || loud == Binary.GET_WITH_KEY;
        command.version = longAt(position + 16);
        command.valueAt = extrasAt + extrasBytes + keyBytes;
        command.valueLength = (int) valueBytes;
        command.exptime = extrasBytes == 0 ? 0 : Integer.toUnsignedLong(intAt(extrasAt + extrasBytes - Integer.BYTES));
        command.flags = extrasBytes == 8 ? intAt(extrasAt) : 0;
        if (extrasBytes == 20) {
            command.delta = longAt(extrasAt);
            command.initial = longAt(extrasAt + Long.BYTES);
        }
    }

    private void parseOther(int loud) {
        String key = new String(input.toArray(position + Binary.HEADER_BYTES + extrasBytes, keyBytes), US_ASCII);
        switch (loud) {
            case Binary.FLUSH -> {
                batch.addFlush(Exptime.millisFromNow(
                        extrasBytes == 0 ? 0 : Integer.toUnsignedLong(intAt(position + Binary.HEADER_BYTES))));
                add(Kind.FLUSH);
            }
            case Binary.STAT -> parseStat(key);
            case Binary.SASL_AUTH, Binary.SASL_STEP -> logIn(key);
            case Binary.SASL_MECHANISMS -> reply("PLAIN");
            case Binary.VERSION -> reply(Lines.VERSION_NUMBER);
            case Binary.NO_OP -> add(Kind.BINARY_NO_OP);
            default -> {
                closing = true;
                reply("");
            }
        }
    }

    private void logIn(String mechanism) {
        byte[] response = input.toArray(position + Binary.HEADER_BYTES + keyBytes, (int) valueBytes);
        if (mechanism.equals("PLAIN") && login.checkPlain(response)) {
            reply("Authenticated");
        } else {
            refuse(Status.AUTHENTICATION_FAILED);
        }
    }

    private void parseStat(String group) {
        switch (group) {
            case "" -> add(Kind.STATS);
            case "settings" -> add(Kind.STATS_SETTINGS);
            case "reset" -> add(Kind.STATS_RESET);
            case "items" -> add(Kind.STATS_ITEMS);
            case "slabs", "sizes" -> reply("");
            default -> refuse(Status.NOT_FOUND);
        }
    }

    /** A cache must not go on serving the value that the client meant to replace. A store keeps it. */
    private void refuseValue(int loud) {
        if (loud == Binary.SET && cache) {
            MemcachedCommand command = addOnKey(Kind.DROP);
            command.reply = Binary.error(command, Status.TOO_LARGE);
        } else {
            refuse(Status.TOO_LARGE);
        }
    }

    private void reply(String value) {
        MemcachedCommand command = add(Kind.REPLY);
        command.reply = command.quiet ? Lines.NOTHING : Binary.packet(command, 0, "", value);
    }

    private void refuse(Status status) {
        MemcachedCommand command = add(Kind.REPLY);
        command.reply = Binary.error(command, status);
    }

    private MemcachedCommand addOnKey(Kind kind) {
        MemcachedCommand command = add(kind);
        commands.setKey(command, position + Binary.HEADER_BYTES + extrasBytes, keyBytes);
        return command;
    }

    private MemcachedCommand add(Kind kind) {
        MemcachedCommand command = commands.add(kind);
        command.opcode = opcode;
        command.opaque = opaque;
        command.quiet = Binary.loudOf(opcode) != opcode;
        return command;
    }

    private static boolean isStorage(int loud) {
        return (loud >= Binary.SET && loud <= Binary.REPLACE) || loud == Binary.APPEND || loud == Binary.PREPEND;
    }

    private long longAt(int at) {
        return Long.reverseBytes(input.wordAt(at));
    }

    private int intAt(int at) {
        return Integer.reverseBytes((int) input.wordAt(at));
    }
}
