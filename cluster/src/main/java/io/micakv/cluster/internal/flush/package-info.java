/** Empties a node or the whole cluster. */
@NullMarked
package io.micakv.cluster.internal.flush;

import org.jspecify.annotations.NullMarked;
