/** What a reply means: the state behind the public {@code Reply}, and the format of reports. */
@NullMarked
package io.micakv.client.internal.result;

import org.jspecify.annotations.NullMarked;
