package io.micakv.server.internal.commit;

import io.micakv.engine.internal.operation.ChangeListener;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.ReceiptNote;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Appends one partition's changes to the logs of the journal and the replicas, and says which replies must wait for
 * them. The thread that has entered the partition calls it, except where a method says otherwise.
 */
public final class ChangeFeed implements ChangeListener {
    public final @Nullable ChangeLog journal;

    private final @Nullable Cluster cluster;
    private final @Nullable ChangeLog replicas;
    private final ChangeLog[] local;
    private final ChangeLog[] all;
    private final ChangeLog[] holding;
    private final long epochMillis;

    /** The logs that take the current write. */
    private ChangeLog[] logs;

    private boolean writesHeld;
    private boolean followsUp;

    /** Within a group nothing is refused or published. */
    private boolean inGroup;

    /** In a group on one key, each record replaces the last, so that no log can be cut between two. */
    private boolean keepsLastOnly;

    private final long[] groupStarts = new long[2];

    public ChangeFeed(int partition, @Nullable ChangeLog journal, @Nullable Cluster cluster, long epochMillis) {
        this.journal = journal;
        this.cluster = cluster;
        this.epochMillis = epochMillis;
        replicas = cluster == null ? null : cluster.replicaLog(partition);
        local = Stream.ofNullable(journal).toArray(ChangeLog[]::new);
        all = Stream.concat(Stream.of(local), Stream.ofNullable(replicas)).toArray(ChangeLog[]::new);
        holding = Stream.of(all).filter(log -> log.holds).toArray(ChangeLog[]::new);
        logs = local;
    }

    /** Logs a change that is not this node's to replicate. The journal must have room. */
    public void logLocally(Key key, @Nullable Item item) {
        logs = local;
        if (journal != null) {
            // This node may become the primary before the change is on its disk.
            journal.announce(key.hash);
        }
        if (item == null) {
            removed(key);
        } else {
            stored(key, item);
        }
    }

    /** Tells the replicas how a client's write ended, so that one of them can answer a retry. */
    public void noteReceipt(long hash, long writeId, int status, long number) {
        if (replicas != null && logs.length == all.length) {
            replicas.advance(ReceiptNote.write(replicas.memory, replicas.offset(), hash, writeId, status, number));
        }
    }

    /** Whether a write can run, or be refused, now. If not, it waits. */
    public boolean isReady() {
        return (hasRoom() && !writesHeld) || isRefusing();
    }

    /** The next write completes a command whose first has run, so it is too late to refuse it. */
    public void followUp() {
        followsUp = true;
    }

    /** Makes writes wait while a flush is overdue, because that flush would erase them. */
    public void holdWrites(boolean hold) {
        writesHeld = hold;
    }

    public boolean hasRoom() {
        boolean room = true;
        for (ChangeLog log : all) {
            room &= log.hasRoom();
        }
        return room;
    }

    /** Makes a reply about this key wait for the key's last change. For any thread, after it has read the key. */
    public void charge(long hash, CommitBarrier barrier) {
        for (ChangeLog log : holding) {
            long position = log.awaitedBy(hash);
            if (position != 0) {
                barrier.require(log, position);
            }
        }
    }

    /** Whether the reply to a write would wait for a commit now. */
    public boolean holdsReplies() {
        return (journal != null && journal.holds) || (cluster != null && cluster.isReplicating());
    }

    /** Whether a reply about this key would wait now. It is only a forecast, and does not replace {@link #charge}. */
    public boolean isUncommitted(long hash) {
        for (ChangeLog log : holding) {
            if (log.awaitedBy(hash) != 0) {
                return true;
            }
        }
        return false;
    }

    /** Makes a reply wait for every change so far. */
    public void chargeAll(CommitBarrier barrier) {
        for (ChangeLog log : holding) {
            if (log.head() > log.committed()) {
                barrier.require(log, log.head());
            }
        }
    }

    /** As {@link #isStuckOn}, for any key. */
    public boolean isStuck() {
        for (ChangeLog log : holding) {
            if (log.isStuck() && log.head() > log.committed()) {
                return true;
            }
        }
        return false;
    }

    /** Whether a key has a change that is not committed and will not be soon, so that nothing may be said of it. */
    public boolean isStuckOn(long hash) {
        for (ChangeLog log : holding) {
            if (log.isStuck() && log.awaitedBy(hash) != 0) {
                return true;
            }
        }
        return false;
    }

    /** Starts writes that belong together. The caller has made sure that they have room, and publishes afterwards. */
    public void beginGroup(boolean oneKey) {
        inGroup = true;
        keepsLastOnly = oneKey;
        logs = cluster != null && cluster.isReplicating() ? all : local;
        for (int i = 0; i < logs.length; i++) {
            groupStarts[i] = logs[i].head();
        }
    }

    public void endGroup() {
        inGroup = false;
        keepsLastOnly = false;
    }

    public void publish() {
        for (int i = 0; i < all.length && !inGroup; i++) {
            all[i].publish();
        }
    }

    @Override
    public boolean begin(@Nullable Key key) {
        boolean refused = isRefusing() && !followsUp && !inGroup;
        followsUp = false;
        if (refused) {
            return false;
        }
        if (!inGroup) {
            logs = cluster != null && cluster.isReplicating() ? all : local;
        }
        for (int i = 0; i < logs.length; i++) {
            if (key == null) {
                logs[i].announceClearance();
            } else if (!hasRecordToReplace(i)) {
                logs[i].announce(key.hash);
            }
        }
        return true;
    }

    @Override
    public void stored(Key key, Item item) {
        dropEarlierRecord();
        for (ChangeLog log : logs) {
            log.advance(RecordLayout.writeItem(log.memory, log.offset(), RecordLayout.ITEM, key, item, epochMillis));
        }
    }

    @Override
    public void removed(Key key) {
        dropEarlierRecord();
        for (ChangeLog log : logs) {
            log.advance(RecordLayout.writeRemoval(log.memory, log.offset(), key));
        }
    }

    @Override
    public void cleared() {
        for (ChangeLog log : logs) {
            log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.CLEARANCE, 0));
        }
    }

    @Override
    public void clearedDatabase(int database) {
        for (ChangeLog log : logs) {
            log.advance(RecordLayout.writeDatabaseClearance(log.memory, log.offset(), database));
        }
    }

    /** A reader may already be waiting for the record that was announced. */
    @Override
    public void unchanged() {
        for (int i = 0; i < logs.length; i++) {
            ChangeLog log = logs[i];
            if (log.holds && !hasRecordToReplace(i)) {
                log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.NOTE, 0));
            }
        }
    }

    public boolean isRefusing() {
        return journal != null && journal.isRefusing();
    }

    private boolean hasRecordToReplace(int log) {
        return keepsLastOnly && logs[log].head() != groupStarts[log];
    }

    private void dropEarlierRecord() {
        for (int i = 0; i < logs.length && keepsLastOnly; i++) {
            logs[i].rewind(groupStarts[i]);
        }
    }
}
