package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.time.Clock;
import org.jspecify.annotations.Nullable;

/** A machine: its disk, its clocks, and the node that runs on it, if one does. */
final class Host implements Clock {
    final String name;
    Disk disk;

    @Nullable
    Node node;

    /** Hosts on different sides cannot reach each other. */
    int side;

    boolean cutOffFromZooKeeper;
    boolean hasNoRoomToLearn;

    /** A fault keeps it from being started until this time. */
    long downUntil;

    private final Simulation world;
    private final Events events;
    private long pausedUntil;
    private long suspendedUntil;

    /** How far the monotonic clock is behind, counting a suspension that is under way to its end. */
    private long standstillMillis;

    Host(Simulation world, String name) {
        this.world = world;
        this.name = name;
        events = world.events;
        disk = blankDisk();
    }

    /** Starts a node, if it would get past its check of ZooKeeper. */
    void start() {
        if (node == null && events.now() >= downUntil && world.zookeeper.admits(this)) {
            node = new Node(world, this);
        }
    }

    void crash() {
        if (node != null) {
            events.note(name + " ends");
            node = null;
            disk.crash();
            disk = world.setup.durability() == Setup.Durability.NONE ? blankDisk() : disk;
        }
    }

    void wipe() {
        disk = blankDisk();
    }

    void pause(long millis) {
        pausedUntil = Math.max(pausedUntil, events.now() + millis);
    }

    /** A pause during which the monotonic clock stands. */
    void suspend(long millis) {
        if (events.now() >= suspendedUntil) {
            pause(millis);
            suspendedUntil = events.now() + millis;
            standstillMillis += millis;
        }
    }

    long pauseLeft() {
        return Math.max(0, pausedUntil - events.now());
    }

    boolean isRunning() {
        return node != null && pauseLeft() == 0;
    }

    @Override
    public long nanoTime() {
        long millis = Math.max(events.now(), suspendedUntil) - standstillMillis;
        // Each host has an origin of its own, and its clock wraps during the run.
        return Long.MAX_VALUE + (millis - 100L * name.hashCode()) * 1_000_000;
    }

    @Override
    public long epochMillis() {
        return 1_700_000_000_000L + events.now();
    }

    @Override
    public void parkNanos(long nanos) {
        throw new AssertionError("a part that is simulated must not wait");
    }

    private Disk blankDisk() {
        return new Disk(events, world.setup.durability(), world.nextId());
    }
}
