package io.micakv.loadgen.internal.report;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.report.Chart.Point;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** A result as one page that needs no script, font or other file. */
public final class HtmlReport {
    @SuppressWarnings("InlineFormatString") // Too long to read in the middle of a method.
    private static final String PAGE = """
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>mica load: %1$s</title>
            <style>
            :root { color-scheme: light dark; }
            body { font: 15px/1.5 system-ui, sans-serif; max-width: 780px; margin: 2em auto; padding: 0 1em; }
            h1 { font-size: 1.5em; overflow-wrap: anywhere; }
            h2 { font-size: 1.1em; margin: 1.8em 0 0.4em; }
            pre { background: #8881; padding: 1em; border-radius: 6px; font-size: 13px; white-space: pre-wrap; }
            svg { font-size: 12px; }
            .grid { stroke: #8884; }
            </style>
            <h1>%1$s</h1>
            <pre>%2$s</pre>
            <h2>Throughput over time</h2>
            %3$s
            <h2>Latency by percentile</h2>
            %4$s
            <h2>Latency against load</h2>
            <p>Open loop, timed from the intended start. Rates that lost 1%% or more are left out.</p>
            %5$s
            </html>
            """;

    private HtmlReport() {}

    public static String of(LoadRun.Result result, String title) {
        Chart throughput = new Chart("seconds", HtmlReport::rounded, HtmlReport::rate, false)
                .add(
                        "ops/s",
                        result.timeline().stream()
                                .map(sample -> new Point(sample.seconds(), sample.operationsPerSecond())));
        Histogram latencies = result.total().latencies();
        // The x axis counts nines: 1 is 90%, 2 is 99%.
        Chart percentiles = new Chart(
                        "percentile",
                        nines -> new BigDecimal(percentile(nines), new MathContext(5))
                                        .stripTrailingZeros()
                                        .toPlainString()
                                + "%",
                        HtmlReport::time,
                        true)
                .add(
                        "all",
                        IntStream.rangeClosed(0, 80)
                                .mapToObj(i -> new Point(
                                        i / 20.0, latencies.getValueAtPercentile(percentile(i / 20.0)) / 1e3)));
        Chart load = new Chart("operations a second", HtmlReport::rate, HtmlReport::time, true)
                .add("p50", sustained(result, LoadRun.Step::p50Micros))
                .add("p99", sustained(result, LoadRun.Step::p99Micros))
                .add("p99.9", sustained(result, LoadRun.Step::p999Micros));
        return PAGE.formatted(
                escaped(title),
                escaped(TextReport.summary(result)),
                throughput.toSvg(),
                percentiles.toSvg(),
                load.toSvg());
    }

    private static Stream<Point> sustained(LoadRun.Result result, ToDoubleFunction<LoadRun.Step> latency) {
        return result.steps().stream()
                .filter(LoadRun.Step::isSustained)
                .map(step -> new Point(step.rate(), latency.applyAsDouble(step)));
    }

    private static double percentile(double nines) {
        return 100 - 100 * Math.pow(10, -nines);
    }

    private static String rate(double perSecond) {
        return perSecond >= 1e6
                ? rounded(perSecond / 1e6) + " M"
                : perSecond >= 1e3 ? rounded(perSecond / 1e3) + " k" : rounded(perSecond);
    }

    private static String time(double micros) {
        return micros >= 1e6
                ? rounded(micros / 1e6) + " s"
                : micros >= 1e3 ? rounded(micros / 1e3) + " ms" : rounded(micros) + " µs";
    }

    private static String rounded(double number) {
        return new BigDecimal(number, new MathContext(3)).stripTrailingZeros().toPlainString();
    }

    private static String escaped(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    }
}
