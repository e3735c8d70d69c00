package io.micakv.engine.internal.table;

/** Takes the items of a scan, and may not call the table. The key has no hash. */
public interface ItemVisitor {
    void visit(Key key, Item item);
}
