/** The front door for memcached's text and meta protocols. Not public API. */
@NullMarked
package io.micakv.server.internal.memcached;

import org.jspecify.annotations.NullMarked;
