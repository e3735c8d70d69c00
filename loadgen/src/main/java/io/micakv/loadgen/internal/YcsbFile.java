package io.micakv.loadgen.internal;

import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.TreeMap;

/** Applies a YCSB property file to a plan, with YCSB's own defaults for what it leaves out. */
public final class YcsbFile {
    /** Properties that shape fields, tables, scans or YCSB's own reports, at the values that change nothing here. */
    private static final Map<String, String> HARMLESS = Map.of(
            "readallfields",
            "true",
            "writeallfields",
            "true",
            "insertorder",
            "ordered",
            "insertstart",
            "0",
            "measurementtype",
            "hdrhistogram",
            "dataintegrity",
            "true");

    private final Map<String, String> unread = new TreeMap<>();

    private YcsbFile(String text) {
        Properties properties = new Properties();
        try {
            properties.load(new StringReader(text.replace('\u00A0', ' ').replace("\u001A", "")));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        for (String name : properties.stringPropertyNames()) {
            String value =
                    properties.getProperty(name).replaceFirst("\\s+#.*", "").strip();
            unread.put(
                    name.toLowerCase(Locale.ROOT),
                    value.replaceFirst("^\"(.*)\"$", "$1").toLowerCase(Locale.ROOT));
        }
    }

    /**
     * Returns a note for each property that has no effect. Throws {@link IllegalArgumentException} for one without
     * which the run would be another workload.
     */
    public static List<String> apply(String text, Plan plan) {
        YcsbFile file = new YcsbFile(text);
        int given = file.unread.size();
        file.applyMix(plan);
        file.applyData(plan);
        file.applyPace(plan);
        if (file.unread.size() == given) {
            throw new IllegalArgumentException("it has none of YCSB's workload properties");
        }
        return file.unread.entrySet().stream()
                .filter(entry -> !entry.getValue().equals(HARMLESS.get(entry.getKey())))
                .map(entry -> entry.getKey() + "=" + entry.getValue() + " cannot be honoured, and is left out")
                .toList();
    }

    private void applyMix(Plan plan) {
        if (!take("workload", "coreworkload").endsWith("coreworkload")) {
            throw new IllegalArgumentException("only YCSB's CoreWorkload can be run");
        }
        if (number("scanproportion", 0) > 0) {
            throw new IllegalArgumentException(
                    "scanproportion is above 0, but a hash table cannot scan ranges of keys");
        }
        plan.reads = number("readproportion", 0.95);
        plan.updates = number("updateproportion", 0.05);
        plan.inserts = number("insertproportion", 0);
        plan.readModifyWrites = number("readmodifywriteproportion", 0);
        plan.distribution =
                Distribution.valueOf(choice("requestdistribution", "uniform", "zipfian", "latest", "hotspot")
                        .toUpperCase(Locale.ROOT));
        plan.theta = number("mica.theta", plan.theta);
        plan.hotRecordShare = number("hotspotdatafraction", plan.hotRecordShare);
        plan.hotOperationShare = number("hotspotopnfraction", plan.hotOperationShare);
    }

    private void applyData(Plan plan) {
        plan.records = whole("recordcount", plan.records);
        plan.keyBytes = Math.clamp(whole("mica.keysize", plan.keyBytes), 0, Integer.MAX_VALUE);
        double fields = (double) whole("fieldcount", 10);
        plan.maxValueBytes = (int) (fields * whole("fieldlength", 100));
        int least = Math.max(Long.BYTES, (int) (fields * whole("minfieldlength", 1)));
        plan.minValueBytes =
                choice("fieldlengthdistribution", "constant", "uniform").equals("constant")
                        ? plan.maxValueBytes
                        : Math.min(least, plan.maxValueBytes);
    }

    private void applyPace(Plan plan) {
        long operations = whole("operationcount", 0);
        long seconds = whole("maxexecutiontime", 0);
        if (operations > 0) {
            plan.operations = operations;
            // YCSB has no warm-up, and one would add its own inserts and updates to the file's.
            plan.warmUp = Duration.ZERO;
        }
        if (operations > 0 || seconds > 0) {
            plan.duration =
                    seconds > 0 ? Duration.ofSeconds(Math.min(seconds, Integer.MAX_VALUE)) : Duration.ofDays(365);
        }
        plan.rate = number("target", 0);
        // Each of YCSB's threads has one operation under way.
        plan.inFlight = Math.clamp(whole("threadcount", plan.inFlight), 1, Plan.MAX_IN_FLIGHT);
    }

    /** The first choice is the default. */
    private String choice(String name, String... choices) {
        String value = take(name, choices[0]);
        if (!List.of(choices).contains(value)) {
            throw new IllegalArgumentException(
                    name + "=" + value + " cannot be honoured; it must be one of " + String.join(", ", choices));
        }
        return value;
    }

    private long whole(String name, long otherwise) {
        double value = number(name, (double) otherwise);
        if (value != Math.rint(value)) {
            throw new IllegalArgumentException(name + "=" + value + " is not a whole number");
        }
        return (long) value;
    }

    private double number(String name, double otherwise) {
        String value = take(name, Double.toString(otherwise));
        if (!value.matches("\\+?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?")) {
            throw new IllegalArgumentException(name + "=" + value + " is not a number such as 1000 or 0.95");
        }
        return Double.parseDouble(value);
    }

    private String take(String name, String otherwise) {
        return Objects.requireNonNullElse(unread.remove(name), otherwise);
    }
}
