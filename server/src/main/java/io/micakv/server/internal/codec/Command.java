package io.micakv.server.internal.codec;

import org.jspecify.annotations.Nullable;

/**
 * One step of a connection's work, as the pipeline sees it. A codec extends it with what its handler needs. Commands
 * are reused, and belong to whichever thread has their batch.
 */
public abstract class Command {
    public static final int NO_PARTITION = -1;

    /** Set by {@link Batch#setKey}. Without one, any worker may run the command when its turn comes. */
    public int partition;

    public long hash;

    /** Where the key lies: in the batch's decoded keys if {@link #keyDecoded}, and otherwise in its input. */
    public int keyAt;

    public int keyLength;
    public boolean keyDecoded;

    /** Where the value lies in the input. */
    public int valueAt;

    public int valueLength;

    /** It never writes to a log, so it need not wait for room there. */
    public boolean readOnly;

    /** No later command may run before it, and the server's counters are up to date when it runs. */
    public boolean barrier;

    /** It shares one reply with its neighbours of the same sort, so an error ends the reply for the rest of them. */
    public boolean partOfReply;

    /** The pipeline itself empties {@link #partition}, and no handler sees this command. */
    public boolean flush;

    public long flushDelayMillis;

    /** Its reply goes to {@link Batch#kept}, for a later command or the decoder to use. */
    public boolean kept;

    /** It is about this node's own {@link #partition}, so it is never forwarded. */
    public boolean local;

    /** Set by {@link Walk#assign}. */
    public @Nullable Walk page;

    /** Set by {@link Batch#endGroup}: so many of the next commands run with this one, with nothing between them. */
    public int members;

    /** Whether a group's members all have the same key, or none. */
    public boolean oneKey;

    /** In the command that follows {@link Batch#addFlush}: why the flush failed. */
    public @Nullable Failure flushFailure;

    // The pipeline's own notes, which codecs leave alone.

    public long hint;

    /** A batch whose output fills is staged again for each turn, but sampled once. */
    public boolean staged;

    /** Where the reply waits if the command ran ahead of an earlier one, and otherwise negative. */
    public int earlyAt;

    public int earlyLength;

    /** Its reply is a {@link Failure}, or it is a group that was cut short. */
    public boolean failed;

    /** When it first went to another node, or 0. */
    public long firstForwardedNanos;

    /** Whether its client wants not even an error. */
    public abstract boolean isSilent();

    /** Whether running it twice is as good as running it once. */
    public abstract boolean isRepeatable();

    /**
     * For a member of a group: the longest value that it may write or touch.
     *
     * @param before the longest that its key's value can be when it runs
     * @param previous the same for the member with a key before it
     */
    public long lengthAfter(int before, int previous) {
        return (long) before + valueLength;
    }

    /** Whether it may need more of a store's space. */
    public boolean storesValue() {
        return !readOnly;
    }

    final void reset() {
        keyLength = 0;
        kept = false;
        local = false;
        page = null;
        members = 0;
        partition = NO_PARTITION;
        valueAt = 0;
        valueLength = 0;
        readOnly = false;
        barrier = false;
        partOfReply = false;
        flush = false;
        flushFailure = null;
        staged = false;
        failed = false;
        earlyAt = -1;
        firstForwardedNanos = 0;
    }
}
