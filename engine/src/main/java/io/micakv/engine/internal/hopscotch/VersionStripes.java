package io.micakv.engine.internal.hopscotch;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Version counters that keys share by their tag. One is odd while the writer changes an entry or item with that tag, so
 * a reader that saw the same even number before and after has read no half-made change.
 */
final class VersionStripes {
    static final int COUNT = 8192;

    private static final VarHandle VERSION = MethodHandles.arrayElementVarHandle(int[].class);

    private final int[] versions;

    /** Versions are kept only if the table is {@code shared} with concurrent readers. */
    VersionStripes(boolean shared) {
        versions = new int[shared ? COUNT : 0];
    }

    void beginWrite(int tag) {
        if (versions.length > 0) {
            VERSION.setOpaque(versions, tag & COUNT - 1, versions[tag & COUNT - 1] + 1);
            VarHandle.storeStoreFence();
        }
    }

    void endWrite(int tag) {
        if (versions.length > 0) {
            VERSION.setRelease(versions, tag & COUNT - 1, versions[tag & COUNT - 1] + 1);
        }
    }

    void beginWriteAll() {
        for (int stripe = 0; stripe < versions.length; stripe++) {
            beginWrite(stripe);
        }
    }

    void endWriteAll() {
        for (int stripe = 0; stripe < versions.length; stripe++) {
            endWrite(stripe);
        }
    }

    /** Waits out a writer, and returns the version to give to {@link #isUnchanged}. */
    int beginRead(int tag) {
        while (true) {
            int version = (int) VERSION.getAcquire(versions, tag & COUNT - 1);
            if ((version & 1) == 0) {
                return version;
            }
            Thread.onSpinWait();
        }
    }

    boolean isUnchanged(int tag, int version) {
        VarHandle.loadLoadFence();
        return (int) VERSION.getOpaque(versions, tag & COUNT - 1) == version;
    }
}
