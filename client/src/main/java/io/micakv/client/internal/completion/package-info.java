/** The end of a request: its metrics and its callback. */
@NullMarked
package io.micakv.client.internal.completion;

import org.jspecify.annotations.NullMarked;
