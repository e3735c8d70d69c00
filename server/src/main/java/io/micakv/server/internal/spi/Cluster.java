package io.micakv.server.internal.spi;

import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Identity;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Receipt;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.net.ConnectException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** What a server asks of the cluster that it is a node of. The methods that workers call do not block. */
public interface Cluster {
    /** Takes work for other nodes off the workers. */
    interface Peers extends Executor {
        /** Who serves a key: a peer, or null if for now no other node does. */
        @Nullable
        Member primaryOf(long hash);

        /** Has a peer run packed commands. Throws {@link ConnectException} if they were not sent. */
        byte[] forward(Member peer, byte[] commands) throws IOException;

        /** Empties the whole cluster, after a delay if it is positive. Returns false if that failed. */
        boolean flush(long delayMillis);
    }

    /** Returns the cluster's hash seed. A new cluster takes the seed of a directory that is not {@code blank}. */
    long seedFor(Identity directory, boolean blank) throws IOException;

    /** Called before the workers start. If the start is tried again, so is this, with a new server. */
    void attach(LocalServer server);

    ChangeLog replicaLog(int partition);

    /** Whether changes go into the replica logs. */
    boolean isReplicating();

    /** What this node may do for the requests that it has already received. */
    Roles roles();

    /** The encoded map if it is later than this epoch, or else nothing. */
    MemorySegment mapAfter(long epoch);

    /** Starts or follows a flush of a partition's keys. Returns a {@link ReplyEntry} status. */
    int flush(int partition, long writeId, int epoch);

    /** Writes a {@link Receipt}'s reply. */
    void lookUp(long hash, long bootId, long writeId, MemorySegment reply);

    Peers peers();

    long total(Counter counter);
}
