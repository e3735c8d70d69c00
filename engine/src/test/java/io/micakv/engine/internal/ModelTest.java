package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Random operations against a map. A cache may forget an unpinned key; nothing may differ in any other way. */
class ModelTest {
    private static final int KEYS = 700;
    private static final List<String> NAMES = IntStream.range(0, KEYS)
            .mapToObj(id -> id + "-".repeat(id % 50 == 0 ? 247 : id % 23))
            .toList();

    private record Entry(byte[] value, int flags, long version, long expiresAt, boolean pinned) {}

    @Property(tries = 100, seed = "20261220")
    void tableAgreesWithModel(@ForAll TableKind kind, @ForAll long seed, @ForAll boolean collidingTags) {
        run(kind, seed, collidingTags, 20_000);
    }

    @Tag("stress")
    @ParameterizedTest
    @EnumSource
    void tableAgreesWithModelForLong(TableKind kind) {
        for (int seed = 0; seed < 20; seed++) {
            run(kind, seed, seed % 2 == 0, 1_000_000);
        }
    }

    private static void run(TableKind kind, long seed, boolean collidingTags, int steps) {
        SplittableRandom random = new SplittableRandom(seed);
        long mask = !collidingTags ? -1 : kind.name().startsWith("HOTRING") ? ~(0x03FF_FFFFL << 32) : ~0xFFFCL;
        KeyHasher hasher = (memory, offset, length) -> Caller.mixedHash(memory, offset, length) & mask;
        int itemBytes = new int[] {16, 200, 1000}[random.nextInt(3)];
        try (Rig rig = new Rig(kind::create, TableSpec.MIN_BYTES + random.nextInt(60_000), itemBytes, hasher)) {
            Run run = new Run(rig, kind.isStore(), random);
            for (int i = 0; i < steps; i++) {
                run.step();
            }
            run.checkCounters();
        }
    }

    private static final class Run {
        private final Map<String, Entry> model = new HashMap<>();
        private final Map<String, Long> hints = new HashMap<>();
        private final Rig rig;
        private final boolean lossless;
        private final SplittableRandom random;
        private final TableReader concurrent;
        private long lastVersion;

        /** The keys that have been there since the scan began, and that it has not visited. */
        private final Set<String> unvisited = new HashSet<>();

        private long scanCursor;

        Run(Rig rig, boolean lossless, SplittableRandom random) {
            this.rig = rig;
            this.lossless = lossless;
            this.random = random;
            concurrent = rig.table.newConcurrentReader(rig.caller.scratch);
        }

        void step() {
            rig.now += random.nextInt(2);
            scanOn();
            String key = keyOf(random.nextInt(random.nextBoolean() ? KEYS : KEYS / 10));
            // Before the table is made to drop the key's item, if that has expired.
            byte[] together = rig.caller.findValue(rig.table, key, hints.getOrDefault(key, 0L), rig.now);
            Entry old = reconcile(key);
            check(
                    together == null || (old != null && Arrays.equals(together, old.value)),
                    "wrong value in a batch",
                    key);
            int dice = random.nextInt(10_000);
            if (dice < 3500) {
                // Half of the hints are from an earlier read, so that anything may have happened since.
                long fresh = rig.caller.stage(rig.table, key);
                long hint = dice % 2 == 0 ? hints.getOrDefault(key, 0L) : fresh;
                hints.put(key, fresh);
                byte[] value = rig.caller.get(dice % 3 == 0 ? concurrent : rig.table, key, hint, rig.now);
                check(Arrays.equals(value, old == null ? null : old.value), "wrong value", key);
            } else if (dice < 8500) {
                store(key, old, dice % 8 == 0 ? Op.APPEND : Op.PUT);
            } else if (dice < 9900) {
                change(key, old, new Op[] {Op.DELETE, Op.TOUCH, Op.PIN, Op.UNPIN}[dice % 4]);
            } else if (dice < 9999) {
                rig.table.maintain(rig.now);
            } else {
                rig.apply(Op.FLUSH, key, "");
                model.clear();
            }
        }

        void checkCounters() {
            long present = IntStream.range(0, KEYS)
                    .filter(i -> reconcile(keyOf(i)) != null)
                    .count();
            assertThat(rig.table.counters().items).isEqualTo(present);
            assertThat(rig.table.counters().keysIn(0)).isEqualTo(present);
            long[] expiring = {0};
            for (long at = 0; at != Table.SCAN_END; ) {
                at = rig.table.scan(
                        at, rig.now, (_, item) -> expiring[0] += item.expiresAtMillis == Item.NEVER ? 0 : 1);
            }
            assertThat(rig.table.counters().expiringIn(0)).isEqualTo(expiring[0]);
            model.keySet()
                    .forEach(key -> assertThat(rig.apply(Op.DELETE, key, "")).isEqualTo(Outcome.OK));
            assertThat(rig.table.counters().itemBytes).isZero();
            assertThat(rig.table.counters().pinnedBytes).isZero();
        }

        private void scanOn() {
            if (random.nextInt(100) > 0) {
                return;
            }
            scanCursor = rig.table.scan(scanCursor, rig.now, (key, item) -> {
                String name =
                        new String(key.memory.asSlice(key.offset, key.length).toArray(JAVA_BYTE), UTF_8);
                check(item.version == model.get(name).version, "wrong version in a scan", name);
                check(item.pinned == (model.get(name).pinned && !lossless), "wrong pin in a scan", name);
                unvisited.remove(name);
            });
            if (scanCursor == Table.SCAN_END) {
                assertThat(List.copyOf(unvisited)).allMatch(key -> reconcile(key) == null);
                scanCursor = 0;
                unvisited.addAll(model.keySet());
            }
        }

        /** Compares the key with the model, and lets the model forget what the table may forget. */
        private Entry reconcile(String key) {
            Entry entry = model.get(key);
            boolean live = entry != null && (entry.expiresAt == Item.NEVER || entry.expiresAt > rig.now);
            if (!rig.has(key)) {
                check(!live || !(lossless || entry.pinned), "lost item", key);
                model.remove(key);
                unvisited.remove(key);
                return null;
            }
            Item found = rig.caller.found;
            check(
                    live
                            && Arrays.equals(rig.caller.foundValue(), entry.value)
                            && found.flags == entry.flags
                            && found.version == entry.version
                            && found.expiresAtMillis == entry.expiresAt,
                    "stale or foreign item",
                    key);
            return entry;
        }

        private void store(String key, Entry old, Op op) {
            byte[] value = new byte[random.nextInt(random.nextInt(200) == 0 ? rig.table.maxValueBytes() + 50 : 200)];
            random.nextBytes(value);
            int flags = random.nextBoolean() ? 0 : random.nextInt();
            long expiresAt = someExpiry();
            rig.caller.write.item.flags = flags;
            long hint = random.nextBoolean() ? hints.getOrDefault(key, 0L) : rig.caller.stage(rig.table, key);
            Write write = rig.caller.write(op, key, value, expiresAt);
            write.key.hint = hint;
            Outcome outcome = rig.operations.apply(write, rig.now, rig.caller.scratch);
            if (op == Op.APPEND) {
                if (old == null) {
                    assertThat(outcome).isEqualTo(Outcome.NOT_FOUND);
                    return;
                }
                value = ByteBuffer.allocate(old.value.length + value.length)
                        .put(old.value)
                        .put(value)
                        .array();
                flags = old.flags;
                expiresAt = old.expiresAt;
            }
            boolean pinned = old != null && old.pinned;
            if (value.length > rig.table.maxValueBytes()) {
                assertThat(outcome).isEqualTo(Outcome.TOO_LARGE);
            } else if (outcome == Outcome.OK) {
                check(rig.has(key), "no item after a write", key);
                check(rig.caller.found.version > lastVersion, "old version after a write", key);
                lastVersion = rig.caller.found.version;
                if (!lossless) {
                    // Making room may have evicted the old item.
                    unvisited.remove(key);
                }
                model.put(key, new Entry(value, flags, lastVersion, expiresAt, pinned));
            } else {
                assertThat(lossless || pinned).isTrue();
                assertThat(outcome).isEqualTo(lossless ? Outcome.OUT_OF_SPACE : Outcome.PIN_LIMIT);
            }
        }

        private void change(String key, Entry old, Op op) {
            long expiresAt = someExpiry();
            Outcome outcome = rig.apply(op, key, Rig.EMPTY, expiresAt);
            if (old != null && op == Op.PIN && outcome == Outcome.PIN_LIMIT) {
                return;
            }
            check(outcome == (old == null ? Outcome.NOT_FOUND : Outcome.OK), "wrong outcome", key);
            model.computeIfPresent(key, (k, e) -> switch (op) {
                case DELETE -> null;
                case TOUCH -> new Entry(e.value, e.flags, e.version, expiresAt, e.pinned);
                default -> new Entry(e.value, e.flags, e.version, e.expiresAt, op == Op.PIN);
            });
        }

        private long someExpiry() {
            return random.nextInt(4) == 0 ? rig.now + 1 + random.nextInt(1500) : Item.NEVER;
        }

        /** AssertJ would take longer than the operation that is checked. */
        private static void check(boolean holds, String failure, String key) {
            if (!holds) {
                throw new AssertionError(failure + " for " + key);
            }
        }

        private static String keyOf(int id) {
            return NAMES.get(id);
        }
    }
}
