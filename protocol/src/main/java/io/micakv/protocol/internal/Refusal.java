package io.micakv.protocol.internal;

/** Why a server refused a whole frame. None of the frame's requests ran. */
public final class Refusal {
    public static final int BAD_VERSION = 1;
    public static final int MALFORMED = 2;
    /** The refusal's token field holds the cookie from which the right token derives. */
    public static final int BAD_TOKEN = 3;
    /** The frame names another boot id: the server has restarted. */
    public static final int STALE_DIRECTORY = 4;

    public static final int WRONG_PORT = 5;
    /** The only refusal with a body: a new session u64, then how far back the server remembers, in µs, u64. */
    public static final int SESSION_EXPIRED = 6;

    public static final int NEW_SESSION_AT = 0;
    public static final int REMEMBERED_MICROS_AT = NEW_SESSION_AT + Long.BYTES;
    public static final int SESSION_EXPIRED_BYTES = REMEMBERED_MICROS_AT + Long.BYTES;

    private Refusal() {}
}
