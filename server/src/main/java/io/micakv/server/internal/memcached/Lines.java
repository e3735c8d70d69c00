package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import org.jspecify.annotations.Nullable;

/** The fixed replies, spelled as memcached spells them. */
final class Lines {
    /** Clients choose features by the number, so it is that of the memcached which this codec is tested against. */
    static final String VERSION_NUMBER = "1.6.45";

    static final byte[] NOTHING = {};
    static final byte[] VERSION = IoBuffer.line("VERSION " + VERSION_NUMBER + " mica-kv");
    static final byte[] OK = IoBuffer.line("OK");
    static final byte[] END = IoBuffer.line("END");
    static final byte[] RESET = IoBuffer.line("RESET");
    static final byte[] STORED = IoBuffer.line("STORED");
    static final byte[] NOT_STORED = IoBuffer.line("NOT_STORED");
    static final byte[] EXISTS = IoBuffer.line("EXISTS");
    static final byte[] NOT_FOUND = IoBuffer.line("NOT_FOUND");
    static final byte[] DELETED = IoBuffer.line("DELETED");
    static final byte[] TOUCHED = IoBuffer.line("TOUCHED");
    static final byte[] META_NO_OP = IoBuffer.line("MN");
    static final byte[] META_MISS = IoBuffer.line("EN");

    static final byte[] ERROR = IoBuffer.line("ERROR");
    static final byte[] BAD_FORMAT = clientError("bad command line format");

    static final byte[] BAD_CHUNK = clientError("bad data chunk");
    static final byte[] BAD_EXPTIME = clientError("invalid exptime argument");
    static final byte[] BAD_DELTA = clientError("invalid numeric delta argument");
    static final byte[] NOT_A_NUMBER = clientError("cannot increment or decrement non-numeric value");
    static final byte[] LINE_TOO_LONG = clientError("line too long");

    static final byte[] BAD_TOKEN = clientError("bad token in command line format");
    static final byte[] INVALID_FLAG = clientError("invalid flag");
    static final byte[] DUPLICATE_FLAG = clientError("duplicate flag");
    static final byte[] INVALID_OR_DUPLICATE_FLAG = clientError("invalid or duplicate flag");
    static final byte[] TOO_MANY_FLAGS = clientError("options flags are too long");
    static final byte[] OPAQUE_TOO_LONG = clientError("opaque token too long");
    static final byte[] BAD_BASE64 = clientError("error decoding key");

    static final byte[] BAD_SET_MODE = clientError("invalid mode for ms M token");
    static final byte[] BAD_ARITHMETIC_MODE = clientError("invalid mode for ma M token");
    static final byte[] BAD_INITIAL = clientError("invalid numeric initial value");
    static final byte[] BAD_META_DELTA = clientError("invalid numeric delta value");

    static final byte[] UNAUTHENTICATED = clientError("unauthenticated");
    static final byte[] AUTHENTICATION_FAILED = clientError("authentication failure");
    static final byte[] BAD_CREDENTIALS_FORMAT = clientError("bad authentication token format");
    static final byte[] BAD_TERMINATION = clientError("bad command line termination");

    static final byte[] TOO_MANY_CONNECTIONS = IoBuffer.line("ERROR Too many open connections");
    static final byte[] TOO_LARGE = IoBuffer.line("SERVER_ERROR object too large for cache");
    static final byte[] STORAGE_FAILED = IoBuffer.line("SERVER_ERROR the disk is full or failing");
    static final byte[] UNAVAILABLE = IoBuffer.line("SERVER_ERROR unavailable");
    static final byte[] UNCONFIRMED = IoBuffer.line("SERVER_ERROR cannot confirm that the data is safe");
    static final byte[] OUT_OF_MEMORY = IoBuffer.line("SERVER_ERROR out of memory storing object");

    private Lines() {}

    /** The error line of an outcome, or null if it is an ordinary answer. */
    static byte @Nullable [] errorOf(Outcome outcome) {
        return switch (outcome) {
            case OK, NOT_FOUND, EXISTS -> null;
            case NOT_A_NUMBER -> NOT_A_NUMBER;
            case TOO_LARGE -> TOO_LARGE;
            case OUT_OF_SPACE, PIN_LIMIT -> OUT_OF_MEMORY;
            case STORAGE_FAILED -> STORAGE_FAILED;
        };
    }

    static byte[] errorOf(Failure failure) {
        return switch (failure) {
            case TOO_MANY_CONNECTIONS -> TOO_MANY_CONNECTIONS;
            case STORAGE_FAILED -> STORAGE_FAILED;
            case UNAVAILABLE -> UNAVAILABLE;
            case OUT_OF_SPACE, GROUP_TOO_LARGE -> OUT_OF_MEMORY;
            case UNCONFIRMED -> UNCONFIRMED;
        };
    }

    private static byte[] clientError(String text) {
        return IoBuffer.line("CLIENT_ERROR " + text);
    }
}
