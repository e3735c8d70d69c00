package io.micakv.server.internal.memcached;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.operation.Op;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a connection's input into lines and data blocks, wherever the network split it, and fills the batch. A line
 * whose data block has not all arrived is parsed again later. A get of many keys runs while its line still arrives.
 */
final class MemcachedDecoder implements Codec.Decoder {
    static final int MAX_LINE_BYTES = 8192;

    private static final int MIN_LINE_BYTES = 4;
    private static final int VERB_BYTES = 128;
    private static final int GET = (int) IoBuffer.wordOf("get ");
    private static final short LINE_END = (short) IoBuffer.wordOf("\r\n");

    private final int maxValueBytes;
    private final boolean cache;

    private final Batch<MemcachedCommand> batch;
    private final CommandList commands;
    private final IoBuffer input;
    private final Words words;
    private final TextSyntax text;
    private final MetaSyntax meta;
    private final Dump dump;
    private final Login login;

    /** It takes over if the first byte is that of a binary packet. */
    private @Nullable BinaryDecoder binary;

    private int position;
    /** The input from the position to here has no line feed. */
    private int scanned;

    private long bytesToSwallow;
    private boolean started;
    private boolean closing;

    /** A get whose keys go on after the position, in a later batch. */
    private @Nullable Kind openGet;

    private long openGetExptime;

    /** That get has had a key that is too long, so the rest of its line is passed over. */
    private boolean openGetFailed;

    private int lineEnd;
    private int nextLine;

    MemcachedDecoder(Batch<MemcachedCommand> batch, Login login, int maxValueBytes, boolean cache) {
        this.maxValueBytes = maxValueBytes;
        this.cache = cache;

        commands = new CommandList(batch);
        this.batch = batch;
        this.login = login;
        input = batch.input;
        words = new Words(input);
        dump = new Dump(commands);
        text = new TextSyntax(commands, words, dump);
        meta = new MetaSyntax(commands, words);
    }

    @Override
    public boolean isClosing() {
        return closing || (binary != null && binary.closing);
    }

    @Override
    public boolean isAuthenticated() {
        return login.isDone();
    }

    @Override
    public void decode() {
        if (!started && input.length > 0) {
            started = true;
            binary = input.get(0) == Binary.REQUEST ? new BinaryDecoder(commands, login, maxValueBytes, cache) : null;
        }
        if (binary != null) {
            binary.decode();
            return;
        }
        if (dump.isUnderWay()) {
            dump.resume();
            return;
        }
        boolean progress = true;
        while (progress && !closing && !batch.isFull() && !dump.isUnderWay()) {
            progress = openGet != null ? parseKeys(openGet) : swallow() && (parsePlainGet() || parseLine());
        }
        if (batch.count() == 0) {
            input.discard(position);
            scanned = Math.max(0, scanned - position);
            position = 0;
        }
    }

    private boolean swallow() {
        int count = (int) Math.min(bytesToSwallow, input.length - position);
        position += count;
        bytesToSwallow -= count;
        return bytesToSwallow == 0;
    }

    /** Takes the commonest line, a get of one key, in one pass. Returns false, with nothing changed, for any other. */
    private boolean parsePlainGet() {
        int keyAt = position + Integer.BYTES;
        if (keyAt >= input.length || (int) input.wordAt(position) != GET || !login.isDone()) {
            return false;
        }
        int keyEnd = input.indexOfBlank(keyAt, Math.min(input.length, keyAt + ItemLimits.MAX_KEY_BYTES));
        if (keyEnd == keyAt || keyEnd + Short.BYTES > input.length || (short) input.wordAt(keyEnd) != LINE_END) {
            return false;
        }
        commands.setKey(commands.add(Kind.GET), keyAt, keyEnd - keyAt);
        commands.addReply(Lines.END);
        position = keyEnd + Short.BYTES;
        return true;
    }

    private boolean parseLine() {
        int feed = input.indexOf('\n', Math.max(position, scanned), input.length);
        scanned = feed;
        if (feed == input.length && feed - position <= MAX_LINE_BYTES) {
            return false;
        }
        lineEnd = feed > position && input.get(feed - 1) == '\r' ? feed - 1 : feed;
        nextLine = feed + 1;
        // An unfinished line comes here again with each read, so only its start is looked at.
        words.split(position, feed < input.length ? lineEnd : position + VERB_BYTES, 3);
        Kind get = login.isDone() ? text.getKind() : null;
        if (get != null && (feed < input.length || hasGetHead(get))) {
            return beginGet(get);
        }
        if (feed - position > MAX_LINE_BYTES) {
            commands.addReply(Lines.LINE_TOO_LONG);
            closing = true;
            return false;
        }
        return parseCommand();
    }

    /** Whether the start of an unfinished line has all that comes before the keys. */
    private boolean hasGetHead(Kind kind) {
        return words.count > 1
                && (kind == Kind.GET || kind == Kind.GETS || (words.count > 2 && words.parseSigned(1, 0)));
    }

    private boolean beginGet(Kind kind) {
        boolean touches = kind == Kind.GAT || kind == Kind.GATS;
        boolean hasKey = words.count > (touches ? 2 : 1);
        if (!hasKey || (touches && !words.parseSigned(1, 0))) {
            commands.addReply(hasKey ? Lines.BAD_EXPTIME : Lines.BAD_FORMAT);
            position = nextLine;
        } else {
            openGet = kind;
            openGetFailed = false;
            openGetExptime = words.number;
            position = words.end(touches ? 1 : 0);
        }
        return true;
    }

    private boolean parseKeys(Kind kind) {
        int feed = input.indexOf('\n', Math.max(position, scanned), input.length);
        scanned = feed;
        boolean whole = feed < input.length;
        int end = whole && feed > position && input.get(feed - 1) == '\r' ? feed - 1 : feed;
        int first = batch.count();
        for (position = input.skipSpaces(position, end);
                position < end && !openGetFailed;
                position = input.skipSpaces(position, end)) {
            int keyEnd = input.indexOf(' ', position, end);
            // The last key of an unfinished line may go on, or have a carriage return after it.
            if (batch.isFull() || (keyEnd == input.length && keyEnd - position <= ItemLimits.MAX_KEY_BYTES + 1)) {
                return false;
            }
            openGetFailed = keyEnd - position > ItemLimits.MAX_KEY_BYTES;
            if (openGetFailed) {
                batch.truncate(first);
            } else {
                MemcachedCommand command = commands.add(kind);
                command.exptime = openGetExptime;
                commands.setKey(command, position, keyEnd - position);
            }
            position = keyEnd;
        }
        position = whole ? feed + 1 : feed;
        if (whole) {
            commands.addReply(openGetFailed ? Lines.BAD_FORMAT : Lines.END);
            openGet = null;
        }
        return whole;
    }

    private boolean parseCommand() {
        words.split(position, lineEnd, Words.MAX_WORDS);
        int first = batch.count();
        int dataBytes;
        if (!login.isDone()) {
            dataBytes = login.parse(words, commands);
        } else if (nextLine - position < MIN_LINE_BYTES && lineEnd - position < 2) {
            commands.addReply(Lines.BAD_FORMAT);
            dataBytes = TextSyntax.NO_DATA;
        } else if (words.is(0, "quit")) {
            closing = true;
            return false;
        } else {
            dataBytes = meta.isMeta() ? meta.parse() : text.parse();
        }
        if (dataBytes == TextSyntax.NO_DATA) {
            position = nextLine;
            return true;
        }
        MemcachedCommand command = batch.get(first);
        if (login.isDone() && (command.kind == Kind.REPLY || dataBytes > maxValueBytes)) {
            refuseData(command, dataBytes);
        } else if (input.length - nextLine < dataBytes + 2) {
            batch.truncate(first);
            return false;
        } else {
            takeData(command, dataBytes);
        }
        return true;
    }

    private void refuseData(MemcachedCommand command, int dataBytes) {
        if (command.kind != Kind.REPLY) {
            boolean quiet = command.quiet && command.kind == Kind.WRITE;
            // A cache must not go on serving the value that the client meant to replace. A store keeps it.
            if (command.op == Op.PUT && cache) {
                command.kind = Kind.DROP;
                command.reply = quiet ? Lines.NOTHING : Lines.TOO_LARGE;
            } else {
                commands.refuseLast(Lines.TOO_LARGE, quiet);
            }
        }
        position = nextLine;
        bytesToSwallow = dataBytes + 2L;
    }

    private void takeData(MemcachedCommand command, int dataBytes) {
        position = nextLine + dataBytes + 2;
        boolean terminated = input.get(position - 2) == '\r' && input.get(position - 1) == '\n';
        command.valueAt = nextLine;
        command.valueLength = dataBytes;
        if (!login.isDone()) {
            command.reply = terminated ? login.check(input.toArray(nextLine, dataBytes)) : Lines.BAD_TERMINATION;
        } else if (!terminated) {
            commands.refuseLast(Lines.BAD_CHUNK, command.quiet && command.kind == Kind.WRITE);
        }
    }
}
