/** Turns an application's keys and values into bytes. It knows nothing of caches or of the server. */
@NullMarked
package io.micakv.spring.internal.codec;

import org.jspecify.annotations.NullMarked;
