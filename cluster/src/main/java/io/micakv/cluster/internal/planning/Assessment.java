package io.micakv.cluster.internal.planning;

import java.util.List;
import java.util.Map;

/**
 * What accepting the loss would do to the unavailable keys. Shares are of all keys, from 0 to 1. {@code goesBack} and
 * {@code withoutCopy} add up to the unavailable share, and {@code waiting} is a part of that sum.
 *
 * @param waiting the share that a node which is down may still bring back whole
 * @param goesBack the share that would go back to the best copy on a node that is up
 * @param withoutCopy the share that would start empty
 * @param awaited the names of the nodes that {@code waiting} waits for, in order
 * @param sources {@code goesBack} by the name of the node that has the copy
 * @param oldestEpoch the epoch of the oldest of those copies, or 0 if none has a true stamp
 * @param anyDamaged whether some of them were repaired or are of unknown age
 */
public record Assessment(
        double waiting,
        double goesBack,
        double withoutCopy,
        List<String> awaited,
        Map<String, Double> sources,
        int oldestEpoch,
        boolean anyDamaged) {}
