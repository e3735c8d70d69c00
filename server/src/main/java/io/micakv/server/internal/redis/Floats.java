package io.micakv.server.internal.redis;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.MemorySegment;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The numbers of INCRBYFLOAT. They are added in decimal, and rounded to 17 places. */
final class Floats {
    static final int MAX_BYTES = 5 << 10;

    private static final int PLACES = 17;
    private static final int MAX_DIGITS = 4932;
    private static final Pattern NUMBER = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d{1,4})?");
    private static final Pattern INFINITY = Pattern.compile("(?i)[-+]?inf(inity)?");

    private Floats() {}

    static String read(MemorySegment memory, long at, int length) {
        return length > MAX_BYTES ? "" : new String(memory.asSlice(at, length).toArray(JAVA_BYTE), ISO_8859_1);
    }

    static boolean isValid(String text) {
        return isInfinite(text) || (NUMBER.matcher(text).matches() && isInRange(new BigDecimal(text)));
    }

    /** Of two valid numbers, or null if it is not finite. */
    static @Nullable String sum(String one, String other) {
        if (isInfinite(one) || isInfinite(other)) {
            return null;
        }
        BigDecimal sum = new BigDecimal(one).add(new BigDecimal(other)).setScale(PLACES, RoundingMode.HALF_EVEN);
        return isInRange(sum) ? sum.stripTrailingZeros().toPlainString() : null;
    }

    private static boolean isInfinite(String text) {
        return INFINITY.matcher(text).matches();
    }

    private static boolean isInRange(BigDecimal number) {
        return number.signum() == 0 || Math.abs(number.precision() - number.scale()) <= MAX_DIGITS;
    }
}
