package io.micakv.client;

import io.micakv.client.internal.config.HostResolver;

/** Lets tests in other packages reach the settings of a client that are not public. */
public final class ClientProbe {
    private ClientProbe() {}

    public static ClientConfig.Builder withResolver(ClientConfig.Builder config, HostResolver resolver) {
        return config.resolver(resolver);
    }

    public static ClientConfig.Builder withoutBursts(ClientConfig.Builder config) {
        return config.withoutBursts();
    }

    public static ClientConfig.Builder withoutEpoll(ClientConfig.Builder config) {
        return config.withoutEpoll();
    }

    public static boolean usesBursts(ClientConfig config) {
        return config.settings.bursts();
    }
}
