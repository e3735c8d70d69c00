package io.micakv.cli.internal;

import io.micakv.common.internal.ItemLimits;
import io.micakv.loadgen.internal.Replay;
import io.micakv.loadgen.internal.Trace;
import io.micakv.loadgen.internal.driver.Driver;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "replay",
        description = "Play a trace against a server, with a put after each miss, and print the miss ratio.",
        sortOptions = false,
        footer = {"%nExample:", "  mica replay keys.txt.gz --value-size 200"})
final class ReplayCommand implements Callable<Integer> {
    @Parameters(paramLabel = "TRACE", description = "One key a line, or Twitter's cache-trace CSV; plain or gzipped.")
    Path file = Path.of("");

    @Option(
            names = "--value-size",
            paramLabel = "BYTES",
            converter = Units.SmallSize.class,
            description = "The size of values for which the trace gives none (default: 64).")
    int valueSize = 64;

    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Mixin
    DriverOptions driver = new DriverOptions();

    @Override
    public Integer call() throws IOException {
        if (valueSize > ItemLimits.MAX_VALUE_BYTES) {
            throw new IllegalArgumentException("the value size must be from 0 to " + ItemLimits.MAX_VALUE_BYTES);
        }
        Driver.Factory drivers = driver.factory();
        long startNanos = System.nanoTime();
        Replay replay;
        try (Reader reader = TextFile.open(file)) {
            try {
                replay = Replay.run(new Trace(reader), drivers, valueSize);
            } catch (IllegalArgumentException e) {
                throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
            }
        }
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("miss_ratio", replay.missRatio());
        fields.put("reads", replay.reads);
        fields.put("misses", replay.misses);
        fields.put("writes", replay.writes);
        fields.put("deletes", replay.deletes);
        fields.put("errors", replay.errors);
        fields.put("seconds", TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos) / 1e3);
        Json.printOrList(fields, json);
        return replay.succeeded ? Main.OK : Main.fail(Main.FAILED, "no request succeeded");
    }
}
