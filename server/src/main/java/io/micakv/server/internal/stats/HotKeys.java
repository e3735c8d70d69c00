package io.micakv.server.internal.stats;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.table.Databases;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** The keys that one worker has been asked for most in the last seconds. Other threads may only copy the list. */
public final class HotKeys {
    static final int MAX_KEYS = 16;

    private static final int REQUESTS_PER_SAMPLE = 128;
    private static final long HALF_LIFE_MILLIS = 5000;

    /** A hot key has one in this many of the worker's requests, and enough of them to rule out chance. */
    private static final int MIN_SHARE = 500;

    private static final int MIN_SAMPLES = 6;
    private static final int MIN_REQUESTS = 100;
    private static final int MARKS = 256;
    private static final int MAX_COPY_TRIES = 1000;

    private final KeySampler sampler = new KeySampler();
    private final SplittableRandom random = new SplittableRandom();
    private final int[] top = new int[MAX_KEYS];

    /** The hot keys' hashes, each at the place that its bits from {@link #markShift} on choose. */
    private final long[] marks = new long[MARKS];

    /** In the form of a reply. Its version is odd while it changes. */
    private final MemorySegment list =
            Arena.ofAuto().allocate((long) MAX_KEYS * (1 + Databases.MAX_KEY_BYTES + Long.BYTES));

    private final AtomicInteger listVersion = new AtomicInteger();
    private int listBytes;
    private int markShift;
    private long lastHalvedMillis;
    private long publishedWeight;

    /** The time that the counts stood for when they were last halved. */
    private long earlierMillis;

    public static int samplesFor(int requests) {
        return Math.ceilDiv(requests, REQUESTS_PER_SAMPLE);
    }

    /** Chooses one of a batch's requests. */
    public int pick(int requests) {
        return (int) Math.unsignedMultiplyHigh(random.nextLong(), requests);
    }

    /** Counts a request that was picked from a batch of this size. */
    public void sample(long hash, MemorySegment memory, long keyAt, int keyLength, int requests) {
        sampler.add(hash, memory, keyAt, keyLength, requests / samplesFor(requests));
    }

    public boolean isHot(long hash) {
        return marks[(int) (hash >>> markShift) & MARKS - 1] == hash;
    }

    /**
     * As {@link #publish}, for a worker that is about to sleep. After a few lone requests that is not worth its cost.
     */
    public void publishIfChanged(long nowMillis) {
        if (Math.abs(sampler.totalWeight - publishedWeight) >= MIN_REQUESTS) {
            publish(nowMillis);
        }
    }

    /** Brings the marks and the list up to date. */
    public void publish(long nowMillis) {
        while (nowMillis - lastHalvedMillis >= HALF_LIFE_MILLIS) {
            sampler.halve();
            earlierMillis = (earlierMillis + HALF_LIFE_MILLIS) / 2;
            lastHalvedMillis = sampler.totalWeight == 0 ? nowMillis : lastHalvedMillis + HALF_LIFE_MILLIS;
        }
        publishedWeight = sampler.totalWeight;
        int count = chooseTop();
        if (count > 0 || listBytes > 0) {
            markShift = 0;
            while (!mark(count) && markShift < Integer.SIZE) {
                markShift++;
            }
            writeList(count, Math.max(1, earlierMillis + nowMillis - lastHalvedMillis));
        }
    }

    /**
     * For any thread. Returns the length of the copy, which is 0 if the worker lost its CPU while changing the list.
     */
    int copyList(MemorySegment to, long at) {
        for (int tries = 0; tries < MAX_COPY_TRIES; tries++) {
            int version = listVersion.get();
            int bytes = listBytes;
            MemorySegment.copy(list, 0, to, at, bytes);
            VarHandle.loadLoadFence();
            if (version % 2 == 0 && version == listVersion.get()) {
                return bytes;
            }
            Thread.onSpinWait();
        }
        return 0;
    }

    private int chooseTop() {
        long least = Math.max(MIN_REQUESTS, sampler.totalWeight / MIN_SHARE);
        long[] weights = sampler.weights;
        int count = 0;
        for (int entry = 0; entry < KeySampler.ENTRIES; entry++) {
            if (weights[entry] >= least
                    && sampler.samples[entry] >= MIN_SAMPLES
                    && (count < MAX_KEYS || weights[entry] > weights[top[count - 1]])) {
                count = Math.min(MAX_KEYS, count + 1);
                int place = count - 1;
                for (; place > 0 && weights[top[place - 1]] < weights[entry]; place--) {
                    top[place] = top[place - 1];
                }
                top[place] = entry;
            }
        }
        return count;
    }

    /** Returns whether each key has a place of its own. */
    private boolean mark(int count) {
        Arrays.fill(marks, 0);
        boolean apart = true;
        for (int i = 0; i < count; i++) {
            long hash = sampler.hashes[top[i]];
            int place = (int) (hash >>> markShift) & MARKS - 1;
            apart &= marks[place] == 0;
            marks[place] = hash;
        }
        return apart;
    }

    private void writeList(int count, long spanMillis) {
        listVersion.incrementAndGet();
        int at = 0;
        for (int i = 0; i < count; i++) {
            int length = sampler.copyKey(top[i], list, at + 1L);
            list.set(JAVA_BYTE, at, (byte) length);
            at += 1 + length;
            list.set(JAVA_LONG_UNALIGNED, at, Math.ceilDiv(sampler.weights[top[i]] * 1000, spanMillis));
            at += Long.BYTES;
        }
        listBytes = at;
        listVersion.incrementAndGet();
    }
}
