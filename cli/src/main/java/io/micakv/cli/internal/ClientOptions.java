package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of each command that talks to a server. */
final class ClientOptions {
    @Option(names = "--server", paramLabel = "HOST:PORT", description = "The server (default: localhost:7400).")
    String server = "localhost";

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description =
                    "The deadline of each request (default: 2s; 15s for cluster commands, 5s for other servers' drivers).")
    @Nullable
    Duration timeout;

    @Mixin
    SecretOption secret = new SecretOption();

    ClientConfig.Builder config() {
        ClientConfig.Builder config = ClientConfig.builder(server);
        Optional.ofNullable(timeout).ifPresent(config::timeout);
        secret.read().ifPresent(config::secret);
        return config;
    }

    MicaClient connect() {
        return MicaClient.connect(config().build());
    }
}
