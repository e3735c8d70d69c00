/** The mica client library. Start at {@link io.micakv.client.MicaClient}. */
@NullMarked
package io.micakv.client;

import org.jspecify.annotations.NullMarked;
