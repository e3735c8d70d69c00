/** MICA's cache: a circular log under a lossy index. */
@NullMarked
package io.micakv.engine.internal.log;

import org.jspecify.annotations.NullMarked;
