/** Counters and hot keys. */
@NullMarked
package io.micakv.server.internal.stats;

import org.jspecify.annotations.NullMarked;
