package io.micakv.client;

/**
 * A write was sent, and the client cannot know whether it took effect: no answer came in time, the server restarted,
 * or the wait was cut short. It takes effect at most once, and never after a later write of the same client to that
 * key.
 */
public final class OutcomeUnknownException extends MicaException {
    private static final long serialVersionUID = 1;

    OutcomeUnknownException(String message) {
        super(Status.OUTCOME_UNKNOWN, message);
    }
}
