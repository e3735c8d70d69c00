package io.micakv.server.internal.stats;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/** The payloads that describe the server: each a series of a name's length u8, the name, and a number u64. */
public final class Reports {
    private record Figure(String name, MemorySegment label, LongSupplier value) {}

    private final List<Figure> figures = new ArrayList<>();
    private final List<WorkerStats> workers;

    public Reports(ServerStats stats) {
        workers = stats.workers;
        Counter.ALL.forEach(counter -> add(counter.label(), () -> stats.total(counter)));
        for (int i = 0; i < workers.size(); i++) {
            WorkerStats worker = workers.get(i);
            add("worker_" + i + "_requests", worker::requests);
            add("worker_" + i + "_busy_nanos", () -> worker.counters.get(Counter.BUSY_NANOS));
        }
    }

    public Map<String, Long> counters() {
        Map<String, Long> counters = new LinkedHashMap<>();
        figures.forEach(figure -> counters.put(figure.name, figure.value.getAsLong()));
        return Collections.unmodifiableMap(counters);
    }

    /** Returns the length. */
    public int writeCounters(MemorySegment to) {
        int at = 0;
        for (int i = 0; i < figures.size(); i++) {
            Figure figure = figures.get(i);
            int length = figure.name.length();
            to.set(JAVA_BYTE, at, (byte) length);
            MemorySegment.copy(figure.label, 0, to, at + 1L, length);
            at += 1 + length;
            to.set(JAVA_LONG_UNALIGNED, at, figure.value.getAsLong());
            at += Long.BYTES;
        }
        return at;
    }

    /** Each worker's in turn, so a key that several serve comes several times. Returns the length. */
    public int writeHotKeys(MemorySegment to) {
        int at = 0;
        for (int i = 0; i < workers.size(); i++) {
            at += workers.get(i).hotKeys.copyList(to, at);
        }
        return at;
    }

    private void add(String name, LongSupplier value) {
        figures.add(new Figure(name, MemorySegment.ofArray(name.getBytes(US_ASCII)), value));
    }
}
