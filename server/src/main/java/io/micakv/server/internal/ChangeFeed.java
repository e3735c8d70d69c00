package io.micakv.server.internal;

import io.micakv.engine.internal.Changes;
import io.micakv.engine.internal.Item;
import io.micakv.engine.internal.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordLayout;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Appends one partition's changes to its logs, and says which replies must wait for them. */
public final class ChangeFeed implements Changes {
    private final ChangeLog[] logs;
    private final ChangeLog[] holding;
    private final long epochMillis;

    ChangeFeed(List<ChangeLog> logs, long epochMillis) {
        this.logs = logs.toArray(ChangeLog[]::new);
        this.epochMillis = epochMillis;
        holding = logs.stream().filter(log -> log.holds).toArray(ChangeLog[]::new);
    }

    /** Whether a write can run, or be refused, now. If not, it waits. */
    public boolean isReady() {
        boolean room = true;
        for (ChangeLog log : logs) {
            room &= log.hasRoom();
        }
        return room || isRefusing();
    }

    /** For any thread, after a request has looked at a key. */
    public void charge(long hash, Debt debt) {
        for (ChangeLog log : holding) {
            long position = log.awaitedBy(hash);
            if (position != 0) {
                debt.owe(log, position);
            }
        }
    }

    /** Whether a key has a change that is not committed and will not be soon, so that nothing may be said of it. */
    boolean isStuckOn(long hash) {
        for (ChangeLog log : holding) {
            if (log.isStuck() && log.awaitedBy(hash) != 0) {
                return true;
            }
        }
        return false;
    }

    void publish() {
        for (ChangeLog log : logs) {
            log.publish();
        }
    }

    @Override
    public boolean begin(@Nullable Key key) {
        if (isRefusing()) {
            return false;
        }
        for (ChangeLog log : holding) {
            if (key == null) {
                log.announceClearance();
            } else {
                log.announce(key.hash);
            }
        }
        return true;
    }

    @Override
    public void stored(Key key, Item item) {
        for (ChangeLog log : logs) {
            log.advance(RecordLayout.writeItem(log.memory, log.offset(), RecordLayout.ITEM, key, item, epochMillis));
        }
    }

    @Override
    public void removed(Key key) {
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

    /** A reader may already be waiting for the record that was announced. */
    @Override
    public void unchanged() {
        for (ChangeLog log : holding) {
            log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.NOTE, 0));
        }
    }

    private boolean isRefusing() {
        for (ChangeLog log : logs) {
            if (log.isRefusing()) {
                return true;
            }
        }
        return false;
    }
}
