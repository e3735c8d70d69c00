/** The threads that serve requests. */
@NullMarked
package io.micakv.server.internal.worker;

import org.jspecify.annotations.NullMarked;
