/** The codec of memcached's text and meta protocols. */
@NullMarked
package io.micakv.server.internal.memcached;

import org.jspecify.annotations.NullMarked;
