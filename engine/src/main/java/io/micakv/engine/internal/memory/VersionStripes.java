package io.micakv.engine.internal.memory;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Version counters that keys share by their tag. One is odd while the writer changes an entry or item with that tag, so
 * a reader that saw the same even number before and after has read no half-made change.
 */
public final class VersionStripes {
    private static final int COUNT = 8192;

    private static final VarHandle VERSION = MethodHandles.arrayElementVarHandle(int[].class);

    private final int[] versions;

    /** Versions are kept only if the table is {@code shared} with concurrent readers. */
    public VersionStripes(boolean shared) {
        this(shared, COUNT);
    }

    /** With a {@code count} that is a power of two. */
    public VersionStripes(boolean shared, int count) {
        versions = new int[shared ? count : 0];
    }

    public boolean shareStripe(int tag, int other) {
        return ((tag ^ other) & versions.length - 1) == 0;
    }

    public void beginWrite(int tag) {
        if (versions.length > 0) {
            VERSION.setOpaque(versions, tag & versions.length - 1, versions[tag & versions.length - 1] + 1);
            VarHandle.storeStoreFence();
        }
    }

    public void endWrite(int tag) {
        if (versions.length > 0) {
            VERSION.setRelease(versions, tag & versions.length - 1, versions[tag & versions.length - 1] + 1);
        }
    }

    public void beginWriteAll() {
        for (int stripe = 0; stripe < versions.length; stripe++) {
            beginWrite(stripe);
        }
    }

    public void endWriteAll() {
        for (int stripe = 0; stripe < versions.length; stripe++) {
            endWrite(stripe);
        }
    }

    /** Waits out a writer, and returns the version to give to {@link #isUnchanged}. */
    public int beginRead(int tag) {
        while (true) {
            int version = (int) VERSION.getAcquire(versions, tag & versions.length - 1);
            if ((version & 1) == 0) {
                return version;
            }
            Thread.onSpinWait();
        }
    }

    public boolean isUnchanged(int tag, int version) {
        VarHandle.loadLoadFence();
        return (int) VERSION.getOpaque(versions, tag & versions.length - 1) == version;
    }
}
