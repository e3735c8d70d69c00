/** The wire format that docs/protocol.md specifies. Every buffer here is little-endian. Not public API. */
@NullMarked
package io.micakv.protocol.internal;

import org.jspecify.annotations.NullMarked;
