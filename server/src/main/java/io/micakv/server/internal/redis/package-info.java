/** The codec of the Redis protocol, for strings and transactions. */
@NullMarked
package io.micakv.server.internal.redis;

import org.jspecify.annotations.NullMarked;
