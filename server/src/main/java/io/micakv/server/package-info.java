/**
 * A mica server inside your own process. Start at {@link io.micakv.server.MicaServer}.
 *
 * <p>It needs Java 25. To keep the JVM from printing warnings, run with {@code --enable-native-access=ALL-UNNAMED
 * --sun-misc-unsafe-memory-access=allow}.
 */
@NullMarked
package io.micakv.server;

import org.jspecify.annotations.NullMarked;
