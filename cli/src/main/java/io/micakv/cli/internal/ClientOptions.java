package io.micakv.cli.internal;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.client.Transport;
import java.time.Duration;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flags of each command that talks to a server. */
final class ClientOptions {
    @Option(
            names = "--server",
            paramLabel = "HOST:PORT",
            description =
                    "The server, or several with commas, of which the first that answers (default: localhost:7400).")
    String server = "localhost";

    @Option(
            names = "--transport",
            paramLabel = "NAME",
            converter = TransportNames.class,
            completionCandidates = TransportNames.class,
            description = "auto, partition-ports, base-port or tcp (default: auto, the fastest that works).")
    @Nullable
    Transport transport;

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description =
                    "The deadline of each request (default: 2s; 15s for cluster commands, 5s for other servers' drivers).")
    @Nullable
    Duration timeout;

    @Mixin
    SecretOption secret = new SecretOption();

    /** Reads and lists the transports as a flag spells them. */
    static final class TransportNames implements ITypeConverter<Transport>, Iterable<String> {
        @Override
        public Transport convert(String text) {
            return Arrays.stream(Transport.values())
                    .filter(transport -> nameOf(transport).equalsIgnoreCase(text.replace('_', '-')))
                    .findAny()
                    .orElseThrow(() ->
                            new TypeConversionException("'" + text + "' is not one of " + String.join(", ", this)));
        }

        @Override
        public Iterator<String> iterator() {
            return Arrays.stream(Transport.values()).map(TransportNames::nameOf).iterator();
        }

        private static String nameOf(Transport transport) {
            return transport.name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    /** For a client that may use any of the addresses. */
    ClientConfig.Builder configForAny() {
        return configFor(server);
    }

    /**
     * For a command that also needs other ports of the same host: of several addresses, only the first that answers.
     */
    ClientConfig.Builder config() {
        String[] addresses = configForAny().build().toString().split(",", -1);
        for (int i = 0; i < addresses.length - 1; i++) {
            if (answers(addresses[i])) {
                return configFor(addresses[i]);
            }
        }
        return configFor(addresses[addresses.length - 1]);
    }

    MicaClient connect() {
        return MicaClient.connect(configForAny().build());
    }

    private ClientConfig.Builder configFor(String addresses) {
        ClientConfig.Builder config = ClientConfig.builder(addresses);
        Optional.ofNullable(timeout).ifPresent(config::timeout);
        Optional.ofNullable(transport).ifPresent(config::transport);
        secret.read().ifPresent(config::secret);
        return config;
    }

    private boolean answers(String address) {
        try {
            // The default deadline, since these commands' own is long.
            MicaClient.connect(configFor(address).timeout(Duration.ofSeconds(2)).build())
                    .close();
            return true;
        } catch (MicaException e) {
            return e.status() != Status.UNREACHABLE;
        }
    }
}
