/** The near cache. */
@NullMarked
package io.micakv.client.internal.cache;

import org.jspecify.annotations.NullMarked;
