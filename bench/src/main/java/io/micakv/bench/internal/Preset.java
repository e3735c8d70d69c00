package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.YcsbFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A workload file in config/. */
record Preset(String name) {
    static final Preset REFERENCE = new Preset("small");

    /** A fresh plan, without the loading of its records. */
    Plan plan() {
        Plan plan = new Plan();
        try {
            YcsbFile.apply(Files.readString(Path.of("config", name + ".properties")), plan);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        plan.loadsRecords = false;
        return plan;
    }

    /** The numbers of operations in flight that every server is tried with. Larger values need fewer. */
    List<Integer> depths() {
        int usual = Math.clamp(Integer.highestOneBit((1 << 20) / plan().maxValueBytes), 16, 1024);
        return List.of(usual / 4, usual / 2, usual, 2 * usual, 4 * usual);
    }
}
