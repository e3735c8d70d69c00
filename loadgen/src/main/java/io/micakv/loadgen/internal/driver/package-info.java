/** One interface over the clients of mica, memcached and Redis. Not public API. */
@NullMarked
package io.micakv.loadgen.internal.driver;

import org.jspecify.annotations.NullMarked;
