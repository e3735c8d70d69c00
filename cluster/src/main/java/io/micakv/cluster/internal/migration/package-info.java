/** Purges and copies slots until a node's data matches the map. */
@NullMarked
package io.micakv.cluster.internal.migration;

import org.jspecify.annotations.NullMarked;
