package io.micakv.spring;

import io.micakv.client.ClientConfig;
import io.micakv.client.Transport;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The client's settings.
 *
 * @param servers Addresses to start from, each HOST:PORT: one server, or some nodes of one cluster.
 * @param timeout Deadline of each request, from 1ms to 1h.
 * @param secret Secret that the server was started with.
 * @param secretFile Path of a text file whose one line is the secret.
 * @param transport How requests travel. By default the client finds the fastest way that works.
 * @param lazyConnect Whether the application starts without waiting for the server.
 * @param failFast Whether requests end at once while the server is known to be away.
 * @param maxPending How many requests may be pending, from 1 to 1048576.
 * @param outageStatus Status of the health indicator while the server is away. DOWN takes the application down with it.
 */
@ConfigurationProperties("mica")
record MicaProperties(
        @DefaultValue("localhost:7400") List<String> servers,
        @DefaultValue("2s") Duration timeout,
        @Nullable String secret,
        @Nullable String secretFile,
        @DefaultValue("auto") Transport transport,
        @DefaultValue("true") boolean lazyConnect,
        @DefaultValue("true") boolean failFast,
        @DefaultValue("16384") int maxPending,
        @DefaultValue("DEGRADED") String outageStatus) {

    ClientConfig toClientConfig() {
        ClientConfig.Builder config;
        try {
            config = ClientConfig.builder(String.join(",", servers));
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("mica.servers: " + e.getMessage(), e);
        }
        Secret.from(secret, secretFile).ifPresent(config::secret);
        return config.timeout(timeout)
                .transport(transport)
                .lazyConnect(lazyConnect)
                .failFast(failFast)
                .maxPending(maxPending)
                .build();
    }

    /** Leaves the secret out. */
    @Override
    public String toString() {
        return "MicaProperties" + servers;
    }
}
