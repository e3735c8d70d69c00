package io.micakv.cluster.internal.simulation;

/** What can happen to a simulated cluster. {@link Faults} says how. */
enum Fault {
    CRASH,
    CRASH_ALL,
    PAUSE,
    SUSPENSION,
    PARTITION,
    CUT_OFF_FROM_ZOOKEEPER,
    LOSSY_NETWORK,
    FAILING_DISK,
    NO_ROOM_TO_LEARN,
    WIPED_DISK,
    REPAIRED_DISK,
    RESTORED_DISK,
    SILENTLY_RESTORED_DISK,
    ZOOKEEPER_AWAY,
    ZOOKEEPER_RESTORED,
    ZOOKEEPER_LOST,
    STOP,
    REMOVAL,
    HASTY_OPERATOR
}
