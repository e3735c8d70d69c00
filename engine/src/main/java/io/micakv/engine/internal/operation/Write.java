package io.micakv.engine.internal.operation;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;

/** A write in the form that every protocol decodes into. Reusable. */
public final class Write {
    public final Key key = new Key();
    /** The value, flags and expiry to store. */
    public final Item item = new Item();

    public Op op = Op.PUT;
    /** The version that a compare-and-set expects, or the unsigned step of an increment or decrement. */
    public long operand;
    /** After an increment or decrement: the new number, unsigned. */
    public long result;
    /** The version that the item is to get, or 0 for a new one. Never {@link Versions#RESERVED}. */
    public long version;
}
