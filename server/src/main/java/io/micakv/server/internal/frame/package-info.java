/** The native protocol: it validates frames, runs their requests and packs the replies. */
@NullMarked
package io.micakv.server.internal.frame;

import org.jspecify.annotations.NullMarked;
