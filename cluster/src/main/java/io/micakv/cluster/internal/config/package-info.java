/** How a node joins its cluster. */
@NullMarked
package io.micakv.cluster.internal.config;

import org.jspecify.annotations.NullMarked;
