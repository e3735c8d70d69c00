package io.micakv.client.internal.endpoint;

import java.util.List;

/**
 * Where an endpoint looks for its server.
 *
 * @param names whichever boot answers at these is the server
 * @param aliases these count only if the boot with {@code bootId} answers. A cluster's map has each node's own address,
 *     so behind a port mapping only the addresses that the user gave lead to it
 */
public record Destination(List<ServerName> names, List<ServerName> aliases, long bootId) {
    public static Destination anyOf(List<ServerName> names) {
        return new Destination(names, List.of(), 0);
    }
}
