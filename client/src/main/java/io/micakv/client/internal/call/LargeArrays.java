package io.micakv.client.internal.call;

import io.micakv.common.internal.ItemLimits;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jctools.queues.atomic.MpmcAtomicArrayQueue;

/**
 * Reuses the arrays of calls with large values, in sizes of powers of two with room for a key. It keeps a bounded
 * number of each size. Any thread may take and give.
 */
final class LargeArrays {
    private static final int KEY_ROOM = 256;
    private static final int MIN_SHIFT = Integer.numberOfTrailingZeros(Call.MAX_KEPT_BYTES);
    private static final int MAX_SHIFT = Integer.numberOfTrailingZeros(ItemLimits.MAX_VALUE_BYTES);
    private static final int KEPT_BYTES_PER_SIZE = 4 << 20;

    private final List<Queue<byte[]>> bySize = new ArrayList<>();

    LargeArrays() {
        for (int shift = MIN_SHIFT; shift <= MAX_SHIFT; shift++) {
            bySize.add(new MpmcAtomicArrayQueue<>(KEPT_BYTES_PER_SIZE >> shift));
        }
    }

    /** An array of at least this length, which is more than a call keeps by itself. */
    byte[] take(int bytes) {
        int shift = shiftFor(bytes);
        byte[] kept = bySize.get(shift - MIN_SHIFT).poll();
        return kept != null ? kept : new byte[(1 << shift) + KEY_ROOM];
    }

    void give(byte[] array) {
        bySize.get(shiftFor(array.length) - MIN_SHIFT).offer(array);
    }

    private static int shiftFor(int bytes) {
        return Math.max(MIN_SHIFT, Integer.SIZE - Integer.numberOfLeadingZeros(bytes - KEY_ROOM - 1));
    }
}
