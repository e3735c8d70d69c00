/** The pipeline that carries every codec: limits, order, hand-over, commit waits and forwarding. */
@NullMarked
package io.micakv.server.internal.tcp;

import org.jspecify.annotations.NullMarked;
