/** What a TCP protocol implements, and all that it may use. */
@NullMarked
package io.micakv.server.internal.codec;

import org.jspecify.annotations.NullMarked;
