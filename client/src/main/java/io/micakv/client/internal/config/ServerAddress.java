package io.micakv.client.internal.config;

/** A server's host and base port, as the user or a cluster's map gave them. The host has not been looked up. */
public record ServerAddress(String host, int port) {
    @Override
    public String toString() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
}
