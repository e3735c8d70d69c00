/** Counters, hot keys and warnings. */
@NullMarked
package io.micakv.server.internal.stats;

import org.jspecify.annotations.NullMarked;
