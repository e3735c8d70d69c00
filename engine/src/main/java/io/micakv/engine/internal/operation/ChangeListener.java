package io.micakv.engine.internal.operation;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import org.jspecify.annotations.Nullable;

/**
 * Hears what each write did to a partition, as the state that it left. So playing the changes again, over any state
 * from the time since the first of them, ends in the same state. Evictions and expiries are not told.
 */
public interface ChangeListener {
    /**
     * Comes before a reader can see the write, and exactly one of the other methods follows unless it refuses.
     *
     * @param key null for a flush
     * @return false to refuse the write
     */
    boolean begin(@Nullable Key key);

    void stored(Key key, Item item);

    void removed(Key key);

    void cleared();

    void unchanged();
}
