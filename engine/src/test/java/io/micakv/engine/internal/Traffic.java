package io.micakv.engine.internal;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * Generated traffic that keeps a cache's live items just under a share of its memory. It runs in phases, each with its
 * own sizes, mix of operations and order of deletion, and it knows which items must still be there.
 */
public final class Traffic {
    private enum Order {
        OLDEST,
        NEWEST,
        RANDOM
    }

    private static final class Live {
        final String key;
        int valueBytes;
        long expiresAt;
        boolean gone;

        Live(String key) {
            this.key = key;
        }
    }

    private record Expiry(long at, Live item) {}

    long writes;

    private final Rig rig;
    private final TableKind kind;
    private final long budgetBytes;
    private final SplittableRandom random;

    /** In the order of their first write, with some that are gone. */
    private final List<Live> items = new ArrayList<>();

    private final PriorityQueue<Expiry> expiries = new PriorityQueue<>(Comparator.comparingLong(Expiry::at));
    private long liveBytes;
    private int oldest;
    private long bytesWritten;
    private int minValueBytes;
    private int maxValueBytes;
    private Order order = Order.RANDOM;
    private int maxTtlMillis;
    private int expiringPercent;

    public Traffic(Rig rig, TableKind kind, long budgetBytes, long seed) {
        this.rig = rig;
        this.kind = kind;
        this.budgetBytes = budgetBytes;
        random = new SplittableRandom(seed);
    }

    /** Writes about this much. In some phases the table gets no time between requests. */
    public void runPhase(long bytes) {
        int largest = rig.table.maxValueBytes();
        int[][] ranges = {
            {0, 8}, {20, 20}, {64, 64}, {0, 300}, {290, 290}, {500, 5000}, {0, largest}, {largest / 2, largest}
        };
        int[] range = ranges[random.nextInt(ranges.length)];
        minValueBytes = range[0];
        maxValueBytes = range[1];
        order = Order.values()[random.nextInt(Order.values().length)];
        expiringPercent = new int[] {0, 0, 50, 100}[random.nextInt(4)];
        maxTtlMillis = new int[] {300, 3000, 1_000_000}[random.nextInt(3)];
        int changePercent = new int[] {0, 30, 80}[random.nextInt(3)];
        boolean maintains = random.nextBoolean();
        if (random.nextInt(3) == 0) {
            passTime(random.nextInt(5000));
        }
        for (long end = bytesWritten + bytes; bytesWritten < end; ) {
            Live some = pick(Order.RANDOM);
            if (some == null || random.nextInt(100) >= changePercent) {
                put(new Live(Long.toString(writes, 36)));
            } else {
                change(some);
            }
            if (writes % 32 == 0) {
                passTime(1);
                if (maintains) {
                    rig.table.maintain(rig.now);
                }
            }
        }
        items.removeIf(item -> item.gone);
        oldest = 0;
    }

    long countLost() {
        return items.stream()
                .filter(item -> !item.gone && !(rig.has(item.key) && rig.caller.found.valueLength == item.valueBytes))
                .count();
    }

    private void change(Live item) {
        switch (random.nextInt(5)) {
            case 0 -> rig.get(item.key);
            case 1 -> {
                int more =
                        Math.min(1 + random.nextInt(1 + item.valueBytes), Math.max(0, maxValueBytes - item.valueBytes));
                resize(item, item.valueBytes + more, item.expiresAt);
                rig.apply(Op.APPEND, item.key, new byte[more], Item.NEVER);
            }
            case 2 -> {
                resize(item, item.valueBytes, someExpiry());
                rig.apply(Op.TOUCH, item.key, Rig.EMPTY, item.expiresAt);
            }
            default -> put(item);
        }
    }

    /** Sizes are log-uniform. */
    private void put(Live item) {
        int valueBytes =
                (int) Math.exp(random.nextDouble(Math.log(minValueBytes + 1), Math.log(maxValueBytes + 2))) - 1;
        resize(item, Math.clamp(valueBytes, minValueBytes, maxValueBytes), someExpiry());
        if (rig.apply(Op.PUT, item.key, new byte[item.valueBytes], item.expiresAt) != Outcome.OK) {
            throw new AssertionError("a put was refused");
        }
    }

    /** Deletes other items until this one fits at its new size. */
    private void resize(Live item, int valueBytes, long expiresAt) {
        boolean known = !item.key.equals(Long.toString(writes++, 36));
        liveBytes -= known ? bytesOf(item) : 0;
        item.valueBytes = valueBytes;
        item.expiresAt = expiresAt;
        liveBytes += bytesOf(item);
        bytesWritten += bytesOf(item);
        while (liveBytes > budgetBytes) {
            Live victim = pick(order);
            while (victim == null || victim == item) {
                victim = pick(Order.RANDOM);
            }
            forget(victim);
            rig.apply(Op.DELETE, victim.key, "");
        }
        if (!known) {
            items.add(item);
        }
        if (expiresAt != Item.NEVER) {
            expiries.add(new Expiry(expiresAt, item));
        }
    }

    private Live pick(Order from) {
        while (oldest < items.size() && items.getLast().gone) {
            items.removeLast();
        }
        while (oldest < items.size() && items.get(oldest).gone) {
            oldest++;
        }
        if (oldest == items.size()) {
            return null;
        }
        if (from != Order.RANDOM) {
            return from == Order.OLDEST ? items.get(oldest) : items.getLast();
        }
        for (int tries = 0; tries < 50; tries++) {
            Live item = items.get(random.nextInt(oldest, items.size()));
            if (!item.gone) {
                return item;
            }
        }
        items.removeIf(item -> item.gone);
        oldest = 0;
        return pick(from);
    }

    private void passTime(long millis) {
        rig.now += millis;
        while (!expiries.isEmpty() && expiries.peek().at <= rig.now) {
            Expiry due = expiries.remove();
            if (!due.item.gone && due.item.expiresAt == due.at) {
                forget(due.item);
            }
        }
    }

    private void forget(Live item) {
        item.gone = true;
        liveBytes -= bytesOf(item);
    }

    private long someExpiry() {
        return random.nextInt(100) < expiringPercent ? rig.now + 1 + random.nextInt(maxTtlMillis) : Item.NEVER;
    }

    private long bytesOf(Live item) {
        return kind.bytesOf(item.key.length(), item.valueBytes, item.expiresAt != Item.NEVER);
    }
}
