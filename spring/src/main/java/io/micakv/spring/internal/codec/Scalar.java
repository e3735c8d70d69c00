package io.micakv.spring.internal.codec;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Currency;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A class of the JDK whose instances hold no other object of the application. The table here is all that a stored
 * value can make of that kind.
 *
 * @param code the byte that stands for the class in stored values and keys, so it never changes
 */
@SuppressWarnings("JavaUtilDate") // Applications still have them.
record Scalar(int code, BiConsumer<Object, Output> writer, Function<Input, Object> reader) {
    private static final Map<Class<?>, Scalar> BY_CLASS = new HashMap<>();
    private static final Map<Integer, Scalar> BY_CODE = new HashMap<>();

    static {
        add(32, String.class, (value, out) -> out.writeText(value), Input::readText);
        add(33, byte[].class, (value, out) -> out.writeBytes(value), Input::readBytes);
        number(34, Boolean.class, value -> value ? 1 : 0, number -> number != 0);
        number(35, Byte.class, Byte::longValue, number -> (byte) number);
        number(36, Short.class, Short::longValue, number -> (short) number);
        number(37, Character.class, Character::charValue, number -> (char) number);
        number(38, Integer.class, Integer::longValue, number -> (int) number);
        number(39, Long.class, Long::longValue, number -> number);
        number(40, Float.class, Float::floatToIntBits, number -> Float.intBitsToFloat((int) number));
        number(41, Double.class, Double::doubleToLongBits, Double::longBitsToDouble);
        text(42, BigInteger.class, BigInteger::new);
        text(43, BigDecimal.class, BigDecimal::new);
        text(44, UUID.class, UUID::fromString);
        text(45, URI.class, URI::create);
        text(46, Currency.class, Currency::getInstance);
        add(47, Locale.class, Scalar::writeLocale, Scalar::readLocale);
        text(48, Instant.class, Instant::parse);
        text(49, Duration.class, Duration::parse);
        text(50, Period.class, Period::parse);
        text(51, LocalDate.class, LocalDate::parse);
        text(52, LocalTime.class, LocalTime::parse);
        text(53, LocalDateTime.class, LocalDateTime::parse);
        text(54, OffsetTime.class, OffsetTime::parse);
        text(55, OffsetDateTime.class, OffsetDateTime::parse);
        text(56, ZonedDateTime.class, ZonedDateTime::parse);
        text(57, ZoneId.class, ZoneId::of);
        text(58, YearMonth.class, YearMonth::parse);
        text(59, MonthDay.class, MonthDay::parse);
        number(60, Year.class, Year::getValue, number -> Year.of((int) number));
        number(61, Date.class, Date::getTime, Date::new);
        if (ModuleLayer.boot().findModule("java.sql").isPresent()) {
            Sql.register();
        }
    }

    /** A class of its own, since a trimmed runtime may lack these. */
    private static final class Sql {
        static void register() {
            number(62, java.sql.Date.class, java.sql.Date::getTime, java.sql.Date::new);
            number(63, Time.class, Time::getTime, Time::new);
            add(
                    64,
                    Timestamp.class,
                    (value, out) -> out.writeText(value.toInstant().toString()),
                    in -> Timestamp.from(Instant.parse(in.readText())));
        }
    }

    static @Nullable Scalar of(Object value) {
        return BY_CLASS.get(value instanceof ZoneId ? ZoneId.class : value.getClass());
    }

    static Scalar withCode(int code) {
        Scalar scalar = BY_CODE.get(code);
        if (scalar == null) {
            throw new IllegalArgumentException("no type has the code " + code);
        }
        return scalar;
    }

    void write(Object value, Output out) {
        out.writeByte(code);
        writer.accept(value, out);
    }

    /** One that has no tag, such as {@code new Locale("en_US")}, is an empty text and then its three parts. */
    private static void writeLocale(Locale locale, Output out) {
        String tag = locale.toLanguageTag();
        if (Locale.forLanguageTag(tag).equals(locale)) {
            out.writeText(tag);
        } else if (new Locale(locale.getLanguage(), locale.getCountry(), locale.getVariant()).equals(locale)) {
            List.of("", locale.getLanguage(), locale.getCountry(), locale.getVariant())
                    .forEach(out::writeText);
        } else {
            throw new IllegalArgumentException("a Locale is not well-formed");
        }
    }

    private static Locale readLocale(Input in) {
        String tag = in.readText();
        return tag.isEmpty() ? new Locale(in.readText(), in.readText(), in.readText()) : Locale.forLanguageTag(tag);
    }

    private static <T> void number(int code, Class<T> type, ToLongFunction<T> to, LongFunction<T> from) {
        add(code, type, (value, out) -> out.writeNumber(to.applyAsLong(value)), in -> from.apply(in.readNumber()));
    }

    private static <T> void text(int code, Class<T> type, Function<String, T> parse) {
        add(code, type, (value, out) -> out.writeText(value.toString()), in -> parse.apply(in.readText()));
    }

    private static <T> void add(int code, Class<T> type, BiConsumer<T, Output> writer, Function<Input, T> reader) {
        Scalar scalar = new Scalar(code, (value, out) -> writer.accept(type.cast(value), out), reader::apply);
        BY_CLASS.put(type, scalar);
        BY_CODE.put(code, scalar);
    }
}
