/** The settings of a server: as given, and checked. */
@NullMarked
package io.micakv.server.internal.config;

import org.jspecify.annotations.NullMarked;
