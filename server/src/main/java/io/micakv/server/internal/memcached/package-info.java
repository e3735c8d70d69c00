/** The codec of memcached's text, meta and binary protocols. */
@NullMarked
package io.micakv.server.internal.memcached;

import org.jspecify.annotations.NullMarked;
