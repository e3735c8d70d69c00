/** Reliable delivery to one partition: window, retransmission and the order of writes. */
@NullMarked
package io.micakv.client.internal.flow;

import org.jspecify.annotations.NullMarked;
