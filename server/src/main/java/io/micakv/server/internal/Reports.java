package io.micakv.server.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.foreign.MemorySegment;
import java.util.List;

/** The payloads that describe the server: each a series of a name's length u8, the name, and a number u64. */
final class Reports {
    private static final List<MemorySegment> LABELS = Counter.ALL.stream()
            .map(counter -> MemorySegment.ofArray(counter.label().getBytes(US_ASCII)))
            .toList();

    private Reports() {}

    /** Returns the length. */
    static int writeCounters(Shared shared, MemorySegment to) {
        int at = 0;
        for (int i = 0; i < LABELS.size(); i++) {
            int length = (int) LABELS.get(i).byteSize();
            to.set(JAVA_BYTE, at, (byte) length);
            MemorySegment.copy(LABELS.get(i), 0, to, at + 1L, length);
            at += 1 + length;
            to.set(JAVA_LONG_UNALIGNED, at, shared.total(Counter.ALL.get(i)));
            at += Long.BYTES;
        }
        return at;
    }

    /** Each worker's in turn, so a key that several serve comes several times. Returns the length. */
    static int writeHotKeys(Shared shared, MemorySegment to) {
        int at = 0;
        for (Worker worker : shared.workers) {
            at += worker.hotKeys.copyList(to, at);
        }
        return at;
    }
}
