/** Assembles a server from its parts, and starts and stops it. Not public API. */
@NullMarked
package io.micakv.server.internal;

import org.jspecify.annotations.NullMarked;
