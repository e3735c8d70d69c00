package io.micakv.common.internal;

/** The largest key and value, in every table, protocol and file. */
public final class ItemLimits {
    public static final int MAX_KEY_BYTES = 250;
    public static final int MAX_VALUE_BYTES = 1 << 20;

    private ItemLimits() {}
}
