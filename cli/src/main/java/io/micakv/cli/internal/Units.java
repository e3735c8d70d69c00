package io.micakv.cli.internal;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Sizes, durations and CPU lists as people type them. */
final class Units {
    private static final String NUMBER = "(\\d+(?:\\.\\d+)?|\\.\\d+)\\s*";
    private static final Pattern SIZE = Pattern.compile(NUMBER + "(?:([kmgt])i?)?b?");
    private static final Pattern DURATION = Pattern.compile(NUMBER + "(ms|s|sec|m|min|h|d)?");
    private static final Pattern CPU_RANGE = Pattern.compile("(\\d{1,4})(?:-(\\d{1,4}))?");

    private Units() {}

    /** Each prefix is a power of 1,024, as memory is counted. */
    static long size(String text) {
        Matcher size = match(SIZE, text, "a size such as 512m or 1.5GiB");
        int shift = size.group(2) == null ? 0 : 10 * (1 + "kmgt".indexOf(size.group(2)));
        return scale(size.group(1), 1L << shift, text);
    }

    /** A bare number counts seconds. */
    static Duration duration(String text) {
        Matcher duration = match(DURATION, text, "a duration such as 500ms, 30s, 5m, 2h or 7d");
        TimeUnit unit = switch (Objects.requireNonNullElse(duration.group(2), "s")) {
            case "ms" -> TimeUnit.MILLISECONDS;
            case "m", "min" -> TimeUnit.MINUTES;
            case "h" -> TimeUnit.HOURS;
            case "d" -> TimeUnit.DAYS;
            default -> TimeUnit.SECONDS;
        };
        return Duration.ofNanos(scale(duration.group(1), unit.toNanos(1), text));
    }

    /** One value, or two with a hyphen between. */
    static <T> List<T> range(String text, Function<String, T> parser) {
        return Arrays.stream(text.split("-", 2)).map(parser).toList();
    }

    static List<Integer> cpus(String text) {
        return Arrays.stream(text.split(",", -1))
                .flatMap(Units::cpuRange)
                .distinct()
                .toList();
    }

    private static Stream<Integer> cpuRange(String text) {
        Matcher range = match(CPU_RANGE, text, "a list of CPUs such as 0-3,8");
        int first = Integer.parseInt(range.group(1));
        int last = range.group(2) == null ? first : Integer.parseInt(range.group(2));
        if (last < first) {
            throw new TypeConversionException("the CPU range '" + text + "' ends before it starts");
        }
        return IntStream.rangeClosed(first, last).boxed();
    }

    private static Matcher match(Pattern pattern, String text, String expected) {
        Matcher matcher = pattern.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!matcher.matches()) {
            throw new TypeConversionException("'" + text + "' is not " + expected);
        }
        return matcher;
    }

    private static long scale(String number, long unit, String text) {
        BigInteger scaled =
                new BigDecimal(number).multiply(BigDecimal.valueOf(unit)).toBigInteger();
        if (scaled.bitLength() >= Long.SIZE) {
            throw new TypeConversionException("'" + text + "' is too large");
        }
        return scaled.longValue();
    }

    static final class Size implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return size(text);
        }
    }

    static final class SmallSize implements ITypeConverter<Integer> {
        @Override
        public Integer convert(String text) {
            return Math.clamp(size(text), 0, Integer.MAX_VALUE);
        }
    }
}
