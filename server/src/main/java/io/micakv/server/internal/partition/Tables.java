package io.micakv.server.internal.partition;

import io.micakv.engine.internal.hopscotch.HopscotchTable;
import io.micakv.engine.internal.hotring.HotRing;
import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.config.TableKind;
import io.micakv.server.internal.host.Host;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Makes the partitions' tables, and owns their memory. */
public final class Tables implements AutoCloseable {

    public final KeyHasher hasher;

    private final Settings settings;

    private final Queue<NativeMemory> allocations = new ConcurrentLinkedQueue<>();
    private volatile boolean hugePages;
    private @Nullable HotRing rings;

    Tables(Settings settings, KeyHash keyHash) {
        this.settings = settings;
        hasher = (segment, offset, length) -> {
            Objects.checkFromIndexSize(offset, length, segment.byteSize());
            return keyHash.ofMemory(segment.address() + offset, length);
        };
    }

    /** Makes what the partitions share. Not on a worker, whose pinning the rehash thread would inherit. */
    public void prepare(Consumer<Throwable> onFailure) {
        TableKind kind = settings.engine();
        if (kind == TableKind.HOTRING_SAMPLING || kind == TableKind.HOTRING_RANDOM) {
            rings = new HotRing(
                    specOf(allocate(settings.memoryBytes())),
                    settings.partitions(),
                    settings.isCache(),
                    kind == TableKind.HOTRING_RANDOM ? HotRing.Strategy.RANDOM : HotRing.Strategy.SAMPLING);
            NativeMemory.touch(rings.commonMemory());
            rings.startRehashing(onFailure);
        }
    }

    /** Runs on the pinned owner, whose first touch puts the memory on its NUMA node. */
    Table open(int partition) {
        if (rings != null) {
            NativeMemory.touch(rings.arenaMemory(partition));
            return rings.open(partition);
        }
        MemorySegment memory = allocate(settings.memoryBytes() / settings.partitions());
        NativeMemory.touch(memory);
        EvictionPolicy eviction = settings.eviction();
        if (settings.engine() == TableKind.HOPSCOTCH) {
            return new HopscotchTable(specOf(memory), settings.isCache());
        }
        return eviction == null ? new StoreTable(specOf(memory)) : new CacheTable(specOf(memory), eviction);
    }

    public boolean hasHugePages() {
        return hugePages;
    }

    /** After every worker has stopped. */
    @Override
    public void close() {
        if (rings != null) {
            rings.close();
        }
        allocations.forEach(NativeMemory::close);
    }

    private MemorySegment allocate(long bytes) {
        NativeMemory memory = new NativeMemory(bytes);
        allocations.add(memory);
        hugePages =
                !Boolean.getBoolean("mica.bench.noHugePages") && memory.adviseHugePages() && Host.hugePagesEnabled();
        return memory.segment();
    }

    private TableSpec specOf(MemorySegment memory) {
        return new TableSpec(memory, settings.itemBytes(), hasher, settings.sharesPartitions());
    }
}
