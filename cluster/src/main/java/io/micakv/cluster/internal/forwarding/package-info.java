/** Sends commands to the node that serves their key. */
@NullMarked
package io.micakv.cluster.internal.forwarding;

import org.jspecify.annotations.NullMarked;
