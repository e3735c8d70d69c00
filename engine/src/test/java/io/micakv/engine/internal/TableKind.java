package io.micakv.engine.internal;

import io.micakv.engine.internal.hopscotch.HopscotchTable;
import io.micakv.engine.internal.hotring.HotRing;
import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.store.StoreTable;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableSpec;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Every table that must keep the contract. */
public enum TableKind {
    S3FIFO,
    CLOCK,
    LRU,
    APPROX_LRU,
    FIFO,
    STORE,
    HOPSCOTCH_CACHE,
    HOPSCOTCH_STORE,
    HOTRING_CACHE,
    HOTRING_STORE;

    boolean isStore() {
        return name().endsWith("STORE");
    }

    /** What an item takes with its overhead, as docs/server.md gives it. */
    public long bytesOf(int keyBytes, int valueBytes, boolean expires) {
        return switch (this) {
            // A slot has 12 bytes, and 45% of them are in use just after the segments have split.
            case HOPSCOTCH_CACHE, HOPSCOTCH_STORE -> withUseBits(roundUp(24 + keyBytes + valueBytes) + 27);
            // The heads of the rings take the same whatever is stored, so they come out of the other 20%.
            case HOTRING_CACHE, HOTRING_STORE -> withUseBits(40 + roundUp(keyBytes) + roundUp(valueBytes));
            case STORE -> roundUp(24 + keyBytes + valueBytes) + 14;
            default -> roundUp((expires ? 24 : 16) + keyBytes + valueBytes) + 11;
        };
    }

    private int withUseBits(int bytes) {
        return isStore() ? bytes : bytes + bytes / 128;
    }

    private static int roundUp(int bytes) {
        return bytes + 7 & -8;
    }

    /** {@code stoppers} takes what must be run before the memory is freed. */
    public Table create(TableSpec spec, Consumer<Runnable> stoppers) {
        return switch (this) {
            case STORE -> new StoreTable(spec);
            case HOPSCOTCH_CACHE, HOPSCOTCH_STORE -> new HopscotchTable(spec, !isStore());
            case HOTRING_CACHE, HOTRING_STORE -> {
                HotRing rings = new HotRing(
                        spec, 1, !isStore(), isStore() ? HotRing.Strategy.SAMPLING : HotRing.Strategy.RANDOM);
                CompletableFuture<Boolean> sound = new CompletableFuture<>();
                stoppers.accept(rings.startRehashing(sound::completeExceptionally)::close);
                stoppers.accept(() -> sound.getNow(true));
                yield rings.open(0);
            }
            default -> new CacheTable(spec, EvictionPolicy.valueOf(name()));
        };
    }
}
