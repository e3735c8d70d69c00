/** A request as the client holds it, with its pool, its queue and its clock. */
@NullMarked
package io.micakv.client.internal.call;

import org.jspecify.annotations.NullMarked;
