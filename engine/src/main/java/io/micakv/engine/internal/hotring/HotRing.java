package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.IdentityHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * HotRing (Chen et al., FAST '20): one hash table that all threads share without a lock. Each bucket is a ring in the
 * order of tag and key, so its head is free to move to the item that is wanted most.
 *
 * <p>The memory holds two arrays of head pointers, the rehash nodes, a cache's use bits, and an arena for each writer.
 *
 * <p>Each writer has a {@link HotRingTable}, each other reader a {@link RingReader}, and one background thread
 * rehashes. A head always points into its own ring, and an unlinked node is reused only once no thread can hold its
 * address.
 */
public final class HotRing implements AutoCloseable {
    /** How a head finds its hot item. */
    public enum Strategy {
        /** It goes to the item of every fifth access. */
        RANDOM,
        /** It goes to the place that would have been cheapest for a sample of the ring's accesses. */
        SAMPLING
    }

    /** Leaves a tag four bits to order a ring by. */
    private static final int MAX_BITS = 28;

    /**
     * Whatever size of item a cache expects, its rings end with a few of the smallest items each, and their heads take
     * under 8% of the memory.
     */
    private static final int MIN_CACHE_BYTES_PER_RING = 160;

    private static final int MAX_CACHE_BYTES_PER_RING = 256;

    private static final int MAX_DOUBLINGS = 4;
    private static final int MAX_RINGS_PER_STEP = 1024;
    private static final int ALIGNMENT = 64;

    final MemorySegment memory;
    final Epochs epochs = new Epochs();
    final boolean samples;

    /** Null in a store. */
    final @Nullable UseBits uses;

    /** Holds a cache's large values while they move, and has room for two for each writer. It is outside the budget. */
    final MemorySegment spill;

    final int maxCachedValueBytes;

    volatile RingHeads heads;

    private final int maxBits;
    private final long arenasAt;
    private final long arenaBytes;
    private final HotRingTable[] tables;
    private final Rehasher rehasher;
    private final IdentityHashMap<MemorySegment, RingReader> readers = new IdentityHashMap<>();
    private volatile @Nullable Thread rehashThread;
    private volatile int wantedBits;

    /** The table grows to a ring for two or so of the expected items. A {@code cache} evicts, and a store refuses. */
    public HotRing(TableSpec spec, int writers, boolean cache, Strategy strategy) {
        this(
                spec.memory(),
                writers,
                cache,
                strategy,
                Math.max(0, maxBitsFor(spec, cache) - MAX_DOUBLINGS),
                maxBitsFor(spec, cache));
    }

    /** With 2<sup>bits</sup> rings at first, and room for 2<sup>maxBits</sup>. */
    public HotRing(MemorySegment memory, int writers, boolean cache, Strategy strategy, int bits, int maxBits) {
        this.memory = memory;
        this.maxBits = maxBits;
        samples = strategy == Strategy.SAMPLING;
        long smaller = (long) Long.BYTES << maxBits;
        long nodesAt = smaller + Math.max(Long.BYTES, smaller / 2);
        heads = (maxBits - bits) % 2 == 0 ? new RingHeads(bits, 0, smaller, 0) : new RingHeads(bits, smaller, 0, 0);
        int ringsPerStep = Math.clamp((1 << maxBits) / 16, 1, MAX_RINGS_PER_STEP);
        long usesAt = nodesAt + Rehasher.bytesFor(ringsPerStep);
        uses = cache ? new UseBits(memory, usesAt) : null;
        arenasAt = usesAt + (cache ? UseBits.bytesFor(memory) : 0) + ALIGNMENT - 1 & -ALIGNMENT;
        arenaBytes = (memory.byteSize() - arenasAt) / writers & -ALIGNMENT;
        maxCachedValueBytes = cache ? Math.max(0, ItemLayout.maxValueBytes(memory.byteSize() / writers)) : 0;
        spill = Arena.ofAuto().allocate(2L * writers * maxCachedValueBytes);
        rehasher = new Rehasher(this, nodesAt, ringsPerStep);
        tables = new HotRingTable[writers];
    }

    /** The memory that all writers use, which comes before their arenas. */
    public MemorySegment commonMemory() {
        return memory.asSlice(0, arenasAt);
    }

    public MemorySegment arenaMemory(int writer) {
        return memory.asSlice(arenasAt + writer * arenaBytes, arenaBytes);
    }

    /** Once for each writer, before any of them is used. */
    public HotRingTable open(int writer) {
        long start = arenasAt + writer * arenaBytes;

        tables[writer] = new HotRingTable(this, writer, tables.length, start, start + arenaBytes);
        return tables[writer];
    }

    public long rings() {
        return 1L << heads.bits();
    }

    /** Starts the thread that rehashes when searches have become long, and tells of its failure. */
    public HotRing startRehashing(Consumer<Throwable> onFailure) {
        rehashThread = Thread.ofPlatform()
                .name("mica-rehash")
                .daemon()
                .uncaughtExceptionHandler((_, failure) -> onFailure.accept(failure))
                .start(this::rehashWhenWanted);
        return this;
    }

    /** Doubles the table on the calling thread, if there is room. Only one thread may do so at a time. */
    public void rehash() throws InterruptedException {
        if (heads.bits() < maxBits) {
            rehasher.rehash();
        }
    }

    /** Stops the thread, after which the memory may be freed. */
    @Override
    public void close() {
        Thread thread = rehashThread;
        for (int tries = 0; thread != null && thread.isAlive(); tries++) {
            thread.interrupt();
            Epochs.backOff(tries);
        }
    }

    void wantBits(int bits) {
        if (bits <= maxBits && bits > wantedBits) {
            wantedBits = bits;
            LockSupport.unpark(rehashThread);
        }
    }

    RingArena arenaOf(long block) {
        return tables[(int) ((block - arenasAt) / arenaBytes)].arena;
    }

    /**
     * Gives a thread one reader for all partitions, since each reader slows reclamation. Its scratch memory identifies
     * it.
     */
    synchronized RingReader readerFor(MemorySegment scratch, TableCounters counters) {
        return readers.computeIfAbsent(scratch, _ -> new RingReader(this, counters));
    }

    private void rehashWhenWanted() {
        try {
            while (!Thread.interrupted()) {
                if (heads.bits() < wantedBits) {
                    rehash();
                } else {
                    LockSupport.park();
                }
            }
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        }
    }

    private static int maxBitsFor(TableSpec spec, boolean cache) {
        long bytes = spec.memory().byteSize();
        long rings = bytes / RingNode.usedBytes(0, spec.expectedItemBytes()) * 2 / 3;
        if (cache) {
            rings = Math.clamp(rings, bytes / MAX_CACHE_BYTES_PER_RING, bytes / MIN_CACHE_BYTES_PER_RING);
        }
        return Math.clamp(63 - Long.numberOfLeadingZeros(rings), MAX_DOUBLINGS, MAX_BITS);
    }
}
