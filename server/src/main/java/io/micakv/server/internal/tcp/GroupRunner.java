package io.micakv.server.internal.tcp;

import io.micakv.journal.internal.GroupMarks;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.partition.Partitions;
import java.util.Objects;

/** Runs a group's members back to back, and hands their records to the logs together. Each worker has its own. */
final class GroupRunner<C extends Command> {
    /** Room for any reply but a value. */
    private static final int SHORT_REPLY_BYTES = 512;

    /** Runs the one command at an index. */
    interface Members<C extends Command> {
        void run(Exchange<C> exchange, int index, IoBuffer out);
    }

    final GroupPlan plan;

    private final Partitions partitions;
    private final GroupMarks marks;
    private final PartitionAccess access;
    private final Members<C> members;

    GroupRunner(Pipeline.Parts parts, PartitionAccess access, Members<C> members) {
        this.access = access;
        this.members = members;
        partitions = parts.partitions();
        marks = parts.groups();
        plan = new GroupPlan(partitions.settings, partitions, access);
    }

    /** Makes the plan for the group at an index, and returns whether it has to wait for room in a log. */
    boolean mustWait(Batch<C> batch, int index) {
        if (batch.get(index).readOnly) {
            return false;
        }
        plan.check(batch, index);
        return plan.waits && plan.failure == null;
    }

    /** Follows {@link #mustWait}. */
    void run(Exchange<C> exchange, int index, IoBuffer out) {
        C head = exchange.batch.get(index);
        if (head.readOnly) {
            runMembers(exchange, index, out);
            return;
        }
        if (plan.failure != null) {
            out.put(exchange.fail(head, plan.failure));
            return;
        }
        boolean logged = false;
        for (int partition = 0; partition < partitions.count(); partition++) {
            if (plan.logsIn(partition)) {
                logged = true;
                feedOf(partition).beginGroup(head.oneKey);
            }
        }
        try {
            runMembers(exchange, index, out);
        } finally {
            if (logged) {
                publishGroup(head.oneKey);
            }
        }
    }

    private void runMembers(Exchange<C> exchange, int index, IoBuffer out) {
        Batch<C> batch = exchange.batch;
        C head = batch.get(index);
        batch.groupAborted = false;
        out.reserve(SHORT_REPLY_BYTES);
        batch.kept.reserve(SHORT_REPLY_BYTES);
        OutOfMemoryError lost = null;
        for (int i = index + 1; i <= index + head.members && !batch.groupAborted; i++) {
            IoBuffer to = exchange.outputOf(batch.get(i), out);
            try {
                to.reserve(SHORT_REPLY_BYTES);
            } catch (OutOfMemoryError e) {
                // The writes go on without their replies, and the connection then ends.
                lost = e;
                access.fillGaps();
                to.length = 0;
            }
            try {
                members.run(exchange, i, to);
            } catch (OutOfMemoryError e) {
                lost = e;
            }
        }
        head.failed = batch.groupAborted;
        if (lost != null) {
            throw lost;
        }
    }

    /** A group on one key leaves one record, which needs no marks. */
    private void publishGroup(boolean oneKey) {
        if (!oneKey) {
            marks.beforePublishing();
        }
        for (int partition = 0; partition < partitions.count(); partition++) {
            if (plan.logsIn(partition)) {
                feedOf(partition).endGroup();
                feedOf(partition).publish();
            }
        }
        if (!oneKey) {
            marks.afterPublishing();
        }
    }

    private ChangeFeed feedOf(int partition) {
        return Objects.requireNonNull(partitions.get(partition).feed);
    }
}
