/** The stream of changes, and the replies that wait until those are committed. */
@NullMarked
package io.micakv.server.internal.commit;

import org.jspecify.annotations.NullMarked;
