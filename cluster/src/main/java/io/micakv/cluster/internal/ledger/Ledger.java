package io.micakv.cluster.internal.ledger;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a node knows of its own copies: the last map that it followed, and for each slot a stamp of epoch and round, and
 * how far that can be trusted. For any thread but a worker; {@link #mark} and the queries do not wait for the disk.
 *
 * <p>A stamp never overstates: the copy has each write that was acknowledged up to it, or a later value of that key. An
 * intact holder's stamp never understates. So among the copies of a slot, the highest stamp has all that any has.
 */
public final class Ledger {
    /** What has happened to a data directory since a node last ran on it. */
    public enum Origin {
        INTACT(Trust.DISK),
        RESTORED(Trust.OLD),
        REPAIRED(Trust.DAMAGED);

        private final Trust highest;

        Origin(Trust highest) {
            this.highest = highest;
        }
    }

    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final LedgerStore store;
    private final String name;
    private final long dataId;

    /** Held from a change until it is saved, so saves keep their order. The state has this object's own lock. */
    private final Object saving = new Object();

    /** By stream, at the epoch of the map. */
    private final Map<Integer, Long> marks = new HashMap<>();

    private Stamps stamps = new Stamps(0);
    private Origin origin = Origin.INTACT;

    /** The slots with items, of a directory that came without a ledger. */
    private BitSet occupied = new BitSet();

    private boolean hasFollowed;
    private volatile @Nullable ClusterMap map;
    private volatile int savedEpoch;
    private volatile boolean saved = true;

    public Ledger(LedgerStore store, String name, long dataId) {
        this.store = store;
        this.name = name;
        this.dataId = dataId;
    }

    /** It need not be opened. */
    public static Ledger inMemory(String name, long dataId) {
        return new Ledger(new NoLedgerStore(), name, dataId);
    }

    /** Reads what the last run left. {@code occupiedSlots} is asked only if that is nothing. */
    public void open(Origin flagged, Supplier<BitSet> occupiedSlots) throws IOException {
        Saved found = null;
        Origin known = flagged;
        try {
            found = store.load();
        } catch (LedgerStore.DamagedException e) {
            LOG.warn("this node's copies count only if no other is left: {}", e.getMessage());
            known = Origin.REPAIRED;
        }
        if (found != null && found.dataId() == dataId) {
            resume(found, known);
        } else {
            begin(occupiedSlots.get(), found == null ? known : Origin.REPAIRED);
        }
    }

    /**
     * Saves a map before the node acts on it. Call it under the view's write lock, so that no round is under way. If
     * the save fails, the ledger follows in memory and is not {@link #isSaved saved}.
     *
     * @param self the index of this run, or -1 if the map does not have it as up
     */
    public void follow(ClusterMap next, int self) {
        synchronized (saving) {
            restamp(next, self);
            trySave();
        }
    }

    /** Tries again to save, if the last attempt has failed. */
    public void retry() {
        synchronized (saving) {
            // A new save would replace the one under way, which on a slow disk would then never count.
            if (!saved && !store.isRetrying()) {
                trySave();
            }
        }
    }

    /** Notes that the running slots of one primary have its rounds up to this one. Another epoch's is ignored. */
    public synchronized void mark(int stream, int epoch, long round) {
        if (map == null || epoch != map.epoch() || round <= marks.getOrDefault(stream, 0L)) {
            return;
        }
        marks.put(stream, round);
        // The store keeps one epoch's marks, and those of the saved map must stay.
        if (epoch == savedEpoch) {
            store.mark(stream, epoch, round);
        }
    }

    /** Returns a test of whether the marks set by now are as safe as an acknowledged write. */
    public BooleanSupplier marksDurable() {
        return store.marksDurable();
    }

    /** Saves that these learned slots are complete as of a round of their primary, and get each later one. */
    public void filled(int epoch, BitSet slots, long round) throws IOException {
        synchronized (saving) {
            synchronized (this) {
                if (map == null || epoch != map.epoch()) {
                    throw new IOException("this node does not follow epoch " + epoch);
                }
                slots.stream().forEach(slot -> stamps.set(slot, epoch, round, Trust.LIVE));
            }
            save();
        }
    }

    /** Saves that there is no copy of these slots. No item of theirs may be purged unless it returns. */
    public void erase(BitSet slots) throws IOException {
        synchronized (saving) {
            int[] present;
            synchronized (this) {
                present =
                        slots.stream().filter(slot -> trust(slot) != Trust.NONE).toArray();
                IntStream.of(present).forEach(stamps::erase);
            }
            if (present.length > 0 || !saved) {
                save();
            }
        }
    }

    public synchronized Trust trust(int slot) {
        return stamps.trust(slot);
    }

    public synchronized Copies copies() {
        advance();
        return stamps.toCopies(Trust.LIVE);
    }

    /** False from a failed save until one succeeds. Meanwhile the node must acknowledge no batch and purge nothing. */
    public boolean isSaved() {
        return saved;
    }

    /** The epoch of the last map that was saved, or 0. */
    public int followed() {
        return savedEpoch;
    }

    /** The last map that this run or an earlier one followed. */
    public @Nullable ClusterMap map() {
        return map;
    }

    private synchronized void resume(Saved found, Origin known) {
        int epoch = found.map().epoch();
        stamps = new Stamps(found);
        stamps.advance(found.map(), stream -> store.markOf(stream, epoch));
        stamps.running.clear();
        stamps.limitAll(known.highest);
        savedEpoch = epoch;
        map = found.map();
    }

    private synchronized void begin(BitSet withItems, Origin known) {
        occupied = withItems;
        origin = known;
    }

    private synchronized void restamp(ClusterMap next, int self) {
        advance();
        stamps.running.clear();
        marks.clear();
        int member = IntStream.range(0, next.members().size())
                .filter(i -> next.members().get(i).dataId() == dataId
                        && next.members().get(i).name().equals(name))
                .findFirst()
                .orElse(-1);
        int recorded = member < 0 ? 0 : next.followed(member);
        if (map == null) {
            inferStamps(next, recorded == 0 ? member : -1);
        } else if (!hasFollowed && map.epoch() < recorded) {
            LOG.warn(
                    "the data directory has gone back from epoch {} to {}, so newer copies come first",
                    recorded,
                    map.epoch());
            stamps.limitAll(Trust.OLD);
        }
        for (int slot = 0; slot < next.slots(); slot++) {
            if (!Placement.has(next.holders()[slot], member)) {
                unlisted(next, slot, self, recorded);
            } else if (self >= 0 && !next.isVacant(slot)) {
                listed(next, slot);
            }
        }
        hasFollowed = true;
        map = next;
    }

    /** A directory from before there were ledgers is complete where the map lists it, and anything else is unknown. */
    private void inferStamps(ClusterMap first, int member) {
        stamps = new Stamps(first.slots());
        for (int slot = 0; slot < first.slots(); slot++) {
            if (Placement.has(first.holders()[slot], member) && first.phases()[slot] != ClusterMap.ADOPTION) {
                stamps.set(slot, 1, 0, origin.highest);
            } else if (occupied.get(slot)) {
                stamps.set(slot, 0, 0, Trust.DAMAGED);
            }
        }
    }

    private void listed(ClusterMap next, int slot) {
        if (next.phases()[slot] == ClusterMap.ADOPTION) {
            stamps.erase(slot);
        } else {
            stamps.set(slot, next.epoch(), 0, Trust.LIVE);
        }
    }

    private void unlisted(ClusterMap next, int slot, int self, int recorded) {
        if (next.level() == 1 && self >= 0 && !next.isUnavailable(slot)) {
            // At this level it is purged at once.
            stamps.erase(slot);
        } else if (recorded == 0) {
            // The map knows nothing of this directory. At level 1 the holders may have no stamps to compare with.
            stamps.limit(slot, map != null && map.level() > 1 && next.level() > 1 ? Trust.OLD : Trust.DAMAGED);
        }
    }

    private void advance() {
        if (map != null) {
            stamps.advance(map, stream -> marks.getOrDefault(stream, 0L));
        }
    }

    private void trySave() {
        try {
            save();
        } catch (IOException e) {
            LOG.debug("the ledger stays unsaved", e);
        }
    }

    private void save() throws IOException {
        Saved state = snapshot();
        try {
            store.save(state);
        } catch (IOException e) {
            saved = false;
            throw e;
        }
        onSaved(state.map().epoch());
    }

    private synchronized Saved snapshot() {
        advance();
        return new Saved(
                Objects.requireNonNull(map), dataId, stamps.toCopies(Trust.DISK), (BitSet) stamps.running.clone());
    }

    private synchronized void onSaved(int epoch) {
        if (epoch != savedEpoch) {
            marks.forEach((stream, round) -> store.mark(stream, epoch, round));
        }
        savedEpoch = epoch;
        saved = true;
    }
}
