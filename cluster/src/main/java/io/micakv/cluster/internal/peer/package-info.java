/** The TCP protocol between nodes. */
@NullMarked
package io.micakv.cluster.internal.peer;

import org.jspecify.annotations.NullMarked;
