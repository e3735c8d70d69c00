/** The meaning of each write, stated once for every table and protocol. */
@NullMarked
package io.micakv.engine.internal.operation;

import org.jspecify.annotations.NullMarked;
