package io.micakv.server.internal.tcp;

import io.micakv.common.internal.ItemLimits;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Partitions;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds out before a group starts whether all its writes will find room, in the logs and in a store. Once it has
 * started, a group can neither wait nor be undone. Each worker has its own.
 */
final class GroupPlan {
    /** More than an item's header in a log or a table. */
    private static final int HEADER_BYTES = 64;

    /** Above this a store may refuse a write, because its free space is in pieces. */
    private static final double MAX_FULLNESS = 0.9;

    /** The least share of a partition's memory that is for items. */
    private static final double ITEM_SHARE = 0.5;

    /** Why the group must not run, or null. */
    @Nullable
    Failure failure;

    /** Whether it must wait for room in a log. */
    boolean waits;

    private final Settings settings;
    private final Partitions partitions;
    private final PartitionAccess access;
    private final long[] loggedBytes;
    private final long[] storedBytes;

    /** By keyhash, the most that a value can have grown to. Keys that collide only make that larger. */
    private final int[] lengths = new int[256];

    GroupPlan(Settings settings, Partitions partitions, PartitionAccess access) {
        this.settings = settings;
        this.partitions = partitions;
        this.access = access;
        loggedBytes = new long[partitions.count()];
        storedBytes = new long[partitions.count()];
    }

    /** Whether the other workers must stand still while it runs. */
    boolean needsAllWorkers(Batch<?> batch, int index) {
        Command head = batch.get(index);
        if (settings.workers() == 1 || head.partition == Command.NO_PARTITION) {
            return false;
        }
        if (settings.access() == Directory.CRCW || (settings.access() == Directory.CREW && !head.readOnly)) {
            return true;
        }
        for (int i = index + 1; i <= index + head.members; i++) {
            int partition = batch.get(i).partition;
            if (partition != Command.NO_PARTITION
                    && partitions.ownerOf(partition) != partitions.ownerOf(head.partition)) {
                return true;
            }
        }
        return false;
    }

    /** Whether the group that was checked last may write to this partition's logs. */
    boolean logsIn(int partition) {
        return loggedBytes[partition] > 0 && partitions.get(partition).feed != null;
    }

    /** For a group that writes. The worker must have all its partitions. */
    void check(Batch<?> batch, int index) {
        failure = null;
        waits = false;
        if (settings.isCache() && partitions.get(0).feed == null) {
            return;
        }
        measure(batch, index);
        for (int i = 0; i < loggedBytes.length && failure == null; i++) {
            if (loggedBytes[i] > 0) {
                checkRoom(access.enter(i), batch.get(index).oneKey ? 0 : loggedBytes[i], storedBytes[i]);
            }
        }
    }

    private void measure(Batch<?> batch, int index) {
        Arrays.fill(loggedBytes, 0);
        Arrays.fill(storedBytes, 0);
        Arrays.fill(lengths, 0);
        int previous = 0;
        for (int i = index + 1; i <= index + batch.get(index).members; i++) {
            Command command = batch.get(i);
            int length = 0;
            if (command.keyLength > 0) {
                access.select(command, batch);
                int slot = (int) command.hash & (lengths.length - 1);
                int before = Math.max(lengths[slot], access.peek() ? access.found().valueLength : 0);
                length = (int) Math.min(ItemLimits.MAX_VALUE_BYTES, command.lengthAfter(before, previous));
                lengths[slot] = length > before ? length : lengths[slot];
                previous = before;
            }
            if (command.partition != Command.NO_PARTITION && !command.readOnly) {
                int bytes = HEADER_BYTES + command.keyLength + length;
                loggedBytes[command.partition] += bytes;
                storedBytes[command.partition] += command.storesValue() ? bytes : 0;
            }
        }
    }

    private void checkRoom(Partition partition, long logged, long stored) {
        double itemBytes = ITEM_SHARE * settings.memoryBytes() / partitions.count();
        ChangeFeed feed = partition.feed;
        if (stored > 0 && !settings.isCache() && partition.table.fullness() + stored / itemBytes > MAX_FULLNESS) {
            failure = Failure.OUT_OF_SPACE;
        } else if (feed != null && feed.journal != null && logged > feed.journal.maxGroupBytes()) {
            failure = Failure.GROUP_TOO_LARGE;
        } else if (feed != null && feed.isRefusing()) {
            failure = Failure.STORAGE_FAILED;
        } else if (feed != null && !feed.isReady()) {
            waits = true;
        } else if (feed != null && feed.journal != null && !feed.journal.hasRoomFor(logged)) {
            waits = true;
            failure = feed.journal.isDrained() && !feed.journal.hasRoomFor(logged) ? Failure.STORAGE_FAILED : null;
        }
    }
}
