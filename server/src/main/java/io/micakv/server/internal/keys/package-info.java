/** Listing a partition's keys by a pattern. */
@NullMarked
package io.micakv.server.internal.keys;

import org.jspecify.annotations.NullMarked;
