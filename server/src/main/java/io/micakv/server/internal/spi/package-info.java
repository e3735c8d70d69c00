/** The narrow interfaces between a server and its cluster or HTTP port. */
@NullMarked
package io.micakv.server.internal.spi;

import org.jspecify.annotations.NullMarked;
