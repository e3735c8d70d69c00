/** Workers, and the path of a frame from a socket to a table and back. Not public API. */
@NullMarked
package io.micakv.server.internal;

import org.jspecify.annotations.NullMarked;
