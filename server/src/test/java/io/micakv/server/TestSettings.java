package io.micakv.server;

import io.micakv.server.internal.config.Settings;

/** Lets a test describe a server with the public builder. */
public final class TestSettings {
    private TestSettings() {}

    public static Settings of(ServerConfig.Builder config) {
        return config.build().settings();
    }
}
