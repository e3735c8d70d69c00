/** The cluster map as this node sees it. */
@NullMarked
package io.micakv.cluster.internal.view;

import org.jspecify.annotations.NullMarked;
