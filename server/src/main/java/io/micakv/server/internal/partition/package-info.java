/** The partitions: their tables, sessions and locks. */
@NullMarked
package io.micakv.server.internal.partition;

import org.jspecify.annotations.NullMarked;
