package io.micakv.engine.internal.operation;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import org.jspecify.annotations.Nullable;

/**
 * Is told the result of each write to a partition, on the writer's thread. It gets the key's new state and not the
 * operation, so replaying a change twice does no harm. Evictions and expiries are not reported.
 */
public interface ChangeListener {
    /**
     * Called before a reader can see the write. If it returns true, exactly one of the other methods follows. If it
     * returns false, the write is refused. The key is null for a flush.
     */
    boolean begin(@Nullable Key key);

    void stored(Key key, Item item);

    void removed(Key key);

    void cleared();

    void clearedDatabase(int database);

    void unchanged();
}
