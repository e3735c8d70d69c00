package io.micakv.client;

/** A request or a connection attempt failed. Unless it is an {@link OutcomeUnknownException}, nothing was changed. */
public sealed class MicaException extends RuntimeException permits OutcomeUnknownException {
    private static final long serialVersionUID = 1;

    /** The cause. */
    private final Status status;

    MicaException(Status status, String message) {
        super(message);
        this.status = status;
    }

    static MicaException of(Status status, String message) {
        return status == Status.OUTCOME_UNKNOWN
                ? new OutcomeUnknownException(message)
                : new MicaException(status, message);
    }

    /** The same failure with the calling thread's stack. */
    MicaException copy() {
        return of(status, String.valueOf(getMessage()));
    }

    /** {@return what went wrong} */
    public Status status() {
        return status;
    }
}
