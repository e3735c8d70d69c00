package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.planning.Assessment;
import org.jspecify.annotations.Nullable;

/**
 * What {@code mica cluster recover} would do to the map of one epoch.
 *
 * @param unavailable whether there is anything to recover
 * @param loss null if nothing is unavailable, or while the nodes are still comparing their copies
 */
public record LossPreview(
        int epoch, boolean unavailable, @Nullable Assessment loss) {}
