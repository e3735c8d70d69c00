/** Which server gets a request, also while a cluster changes. */
@NullMarked
package io.micakv.client.internal.routing;

import org.jspecify.annotations.NullMarked;
