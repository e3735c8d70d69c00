package io.micakv.client;

/** Takes the results of {@link CallbackClient}'s requests. */
@FunctionalInterface
public interface Callback {
    /**
     * Called once for each request, on the client's I/O thread. It may make further requests, but must not block.
     *
     * @param context the number that was passed with the request
     * @param reply the result, valid only until this method returns
     */
    void onReply(long context, Reply reply);
}
