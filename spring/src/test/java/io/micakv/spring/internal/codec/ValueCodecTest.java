package io.micakv.spring.internal.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.sql.Timestamp;
import java.time.DayOfWeek;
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
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Currency;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.util.LinkedCaseInsensitiveMap;

class ValueCodecTest {
    private static final String PACKAGE = ValueCodecTest.class.getPackageName();
    private static final AtomicInteger MADE = new AtomicInteger();

    private final ValueCodec codec = codec(PACKAGE);

    enum Size {
        SMALL,
        LARGE {}
    }

    record Line(String sku, int count, Size size, Optional<BigDecimal> price) {}

    record Order(long id, List<Line> lines, Map<Object, Object> notes, Instant placed) {}

    record Counted(int number) {
        Counted {
            MADE.incrementAndGet();
        }
    }

    record Gross(int cents) {
        Gross {
            cents += cents / 5;
        }
    }

    record Before(int cents) {}

    record Beyond(int euros) {}

    static class Entity {
        final String name;

        Entity(String name) {
            this.name = name;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Entity entity && Objects.equals(name, entity.name);
        }

        @Override
        public int hashCode() {
            return Objects.hashCode(name);
        }
    }

    static final class Person extends Entity {
        final Set<Person> friends = new HashSet<>();
        transient String scratch = "unsaved";

        Person(String name) {
            super(name);
        }
    }

    static final class Names extends HashSet<String> {}

    static final class Singleton {
        private Object readResolve() {
            return this;
        }
    }

    private static ValueCodec codec(String... packages) {
        return new ValueCodec(List.of(packages), ValueCodecTest.class.getClassLoader(), 1 << 20);
    }

    private static Order order() {
        return new Order(
                1L << 40,
                List.of(new Line("a", 2, Size.LARGE, Optional.of(new BigDecimal("1.50")))),
                Map.of(1L, 1, LocalDate.EPOCH, Set.of('x')),
                Instant.ofEpochSecond(1, 2));
    }

    /** Read by a codec that has never seen the class, as another process would. */
    @SuppressWarnings("unchecked")
    private <T> T copy(T value) {
        return (T) codec(PACKAGE).decode(codec.encode(value));
    }

    @Test
    void valuesComeBackEqualAndOfTheirOwnClass() {
        ZonedDateTime repeatedHour = ZonedDateTime.parse("2026-10-25T02:30+02:00[Europe/Berlin]");
        for (Object value : new Object[] {
            "",
            "välue 😀",
            "half \uD83D",
            true,
            (byte) -1,
            (short) -2,
            '\uFFFF',
            Integer.MIN_VALUE,
            Long.MIN_VALUE,
            -0.0f,
            Double.NaN,
            BigInteger.TEN.pow(40),
            new BigDecimal("1.500E+9"),
            UUID.randomUUID(),
            URI.create("a:b"),
            Currency.getInstance("EUR"),
            Locale.CANADA_FRENCH,
            Locale.ROOT,
            new Locale("en_US"),
            Instant.MAX,
            Duration.ofNanos(-1),
            Period.of(1, -2, 3),
            LocalDate.MIN,
            LocalTime.NOON,
            LocalDateTime.MAX,
            OffsetTime.MIN,
            OffsetDateTime.MAX,
            repeatedHour,
            repeatedHour.withLaterOffsetAtOverlap(),
            ZoneId.of("Asia/Tokyo"),
            ZoneOffset.UTC,
            YearMonth.of(2026, 2),
            MonthDay.of(2, 29),
            Year.of(5),
            DayOfWeek.MONDAY,
            new Date(5),
            new java.sql.Date(5),
            new java.sql.Time(5),
            Timestamp.from(Instant.ofEpochSecond(-1, 2)),
            Optional.empty(),
            Size.LARGE,
            order(),
            new byte[] {1},
            new double[][] {{1.5}, {}},
            new String[] {"a", null},
            new Before[] {new Before(1)},
            new ArrayList<>(Arrays.asList(1, null, 1L)),
            new LinkedList<>(List.of(1)),
            new HashSet<>(Set.of(1)),
            new LinkedHashSet<>(List.of(2, 1)),
            new TreeSet<>(Set.of(1)),
            EnumSet.noneOf(Size.class),
            EnumSet.of(Size.LARGE),
            new HashMap<>(Map.of(new Before(1), 2)),
            new LinkedHashMap<>(Map.of(1, 2)),
            new ConcurrentHashMap<>(Map.of(1, 2)),
            new TreeMap<>(Map.of(1, 2)),
            new EnumMap<Size, Object>(Size.class),
            new EnumMap<>(Map.of(Size.LARGE, 2))
        }) {
            assertThat(copy(value)).isEqualTo(value).hasSameClassAs(value);
        }
    }

    @Test
    void collectionsKeepTheirOrderAndWhetherTheyCanChange() {
        TreeSet<String> sorted = new TreeSet<String>(Comparator.naturalOrder());
        sorted.addAll(List.of("b", "a"));
        assertThat(copy(sorted)).containsExactly("a", "b");
        assertThat(copy(sorted).comparator()).isSameAs(sorted.comparator());
        assertThat(copy(List.of(2, 1))).containsExactly(2, 1).isUnmodifiable();
        assertThat(copy(Set.of(1))).containsExactly(1).isUnmodifiable();
        assertThat(copy(Map.of(1, 2))).isEqualTo(Map.of(1, 2)).isUnmodifiable();
        assertThat(copy(Arrays.asList(2, 1))).containsExactly(2, 1).isInstanceOf(ArrayList.class);
        assertThat(copy(new HashMap<>(Map.of(1, 2)).keySet())).isEqualTo(Set.of(1));
    }

    @Test
    void aPlainClassNeedsNoConstructorAndMayBeInACycle() {
        Person ann = new Person("Ann");
        Person bob = new Person("Bob");
        ann.friends.add(bob);
        bob.friends.add(ann);
        Person copy = copy(ann);
        Person friend = copy.friends.iterator().next();
        assertThat(copy.name).isEqualTo("Ann");
        assertThat(copy.scratch).isNull();
        assertThat(friend.friends.iterator().next()).isSameAs(copy);
        assertThat(friend.friends.contains(ann)).isTrue();
    }

    @Test
    void whatWouldNotComeBackTheSameIsRefused() {
        List<Object> itself = new ArrayList<>();
        itself.add(itself);
        Runnable lambda = () -> {};
        for (Object value :
                new Object[] {new Object(), new Thread(), lambda, new Names(), new Singleton(), new PriorityQueue<>()
                }) {
            assertThatThrownBy(() -> codec.encode(List.of(value)))
                    .hasMessageContaining(value.getClass().getName() + " is not supported");
        }
        assertThatThrownBy(() -> codec.encode(itself)).hasMessageContaining("deep");
        assertThatThrownBy(() -> codec.encode(new byte[1 << 20])).hasMessageContaining("more than 1048576 bytes");
    }

    @Test
    void aWrapperIsRefusedIfItsCopyWouldFindOtherKeys() {
        TreeMap<String, Boolean> anyCase = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        for (Object value : List.of(
                Collections.unmodifiableMap(anyCase),
                Collections.unmodifiableMap(Collections.synchronizedMap(anyCase)),
                Collections.unmodifiableSet(anyCase.keySet()),
                Collections.newSetFromMap(new IdentityHashMap<>()),
                Collections.unmodifiableMap(new LinkedCaseInsensitiveMap<>()))) {
            assertThatThrownBy(() -> codec.encode(value)).hasMessageContaining("is not supported around");
        }
        Map<Before, Integer> plain = new HashMap<>(Map.of(new Before(1), 2));
        for (Object value : List.of(
                Collections.unmodifiableMap(plain),
                Collections.synchronizedSet(plain.keySet()),
                Collections.unmodifiableMap(Map.copyOf(plain)),
                Collections.checkedMap(plain, Before.class, Integer.class),
                Collections.singletonMap(1, 2),
                Collections.emptySet(),
                Collections.unmodifiableSet(EnumSet.of(Size.SMALL)))) {
            assertThat(copy(value)).isEqualTo(value);
        }
    }

    @Test
    void aRecordThatItsConstructorWouldChangeAgainIsNotRead() {
        assertThatThrownBy(() -> copy(new Gross(100))).hasMessageContaining("its constructor changes cents");
    }

    @Test
    void aClassIsMadeOnlyIfItsPackageIsTrustedOrThisProcessHasStoredIt() {
        byte[] bytes = codec.encode(List.of(new Counted(1)));
        ValueCodec other = codec(PACKAGE.substring(0, PACKAGE.length() - 1));
        int made = MADE.get();
        assertThatThrownBy(() -> other.decode(bytes)).hasMessageContaining("trusted-packages");
        assertThat(MADE).hasValue(made);
        other.encode(new Counted(2));
        assertThat(other.decode(bytes)).isEqualTo(List.of(new Counted(1)));
    }

    @Test
    void noObjectOfTheJdkIsMadeEvenIfItsPackageIsTrusted() {
        Output out = new Output(100);
        out.writeByte(Tag.FORMAT);
        out.writeByte(Tag.OBJECT);
        out.writeNumber(0);
        out.writeText("java.lang.ProcessBuilder");
        out.writeNumber(0);
        assertThatThrownBy(() -> codec("java").decode(out.toByteArray())).hasMessageContaining("is not supported");
    }

    @Test
    void aClassWhoseFieldsHaveChangedIsNotRead() {
        byte[] renamed = new String(codec.encode(new Before(1)), ISO_8859_1)
                .replace("Before", "Beyond")
                .getBytes(ISO_8859_1);
        assertThatThrownBy(() -> codec.decode(renamed)).hasMessageContaining("have changed");
    }

    @Test
    void damagedBytesNeverCauseAnError() {
        byte[] whole = codec.encode(List.of(order(), new int[] {1}, new Person("Ann"), EnumSet.of(Size.SMALL)));
        for (int length = 0; length < whole.length; length++) {
            byte[] cut = Arrays.copyOf(whole, length);
            assertThatThrownBy(() -> codec.decode(cut)).isInstanceOf(RuntimeException.class);
        }
        Random random = new Random(1);
        for (int i = 0; i < 2000; i++) {
            byte[] damaged = whole.clone();
            damaged[random.nextInt(damaged.length)] = (byte) random.nextInt();
            assertThat(catchThrowable(() -> codec.decode(damaged)) instanceof Error)
                    .isFalse();
        }
        byte[] nested = new byte[100_000];
        Arrays.fill(nested, Tag.OPTIONAL);
        nested[0] = Tag.FORMAT;
        assertThatThrownBy(() -> codec.decode(nested)).hasMessageContaining("deep");
    }
}
