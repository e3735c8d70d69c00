/** UDP and TCP sockets. They carry frames, and know nothing of requests. */
@NullMarked
package io.micakv.client.internal.transport;

import org.jspecify.annotations.NullMarked;
