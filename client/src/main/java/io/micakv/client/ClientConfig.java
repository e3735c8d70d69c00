package io.micakv.client;

import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.config.HostResolver;
import io.micakv.client.internal.config.ServerAddress;
import io.micakv.client.internal.transport.DatagramBurst;
import io.micakv.protocol.internal.Frame;
import io.netty.channel.epoll.Epoll;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where and how a client connects. */
public final class ClientConfig {
    private static final int DEFAULT_PORT = 7400;
    private static final int MAX_SERVERS = 64;
    private static final Pattern ADDRESS = Pattern.compile("(?:\\[([^\\]\\s]+)]|([^:\\[\\]\\s/]+))(?::(\\d{1,5}))?");

    final ClientSettings settings;

    private ClientConfig(Builder builder) {
        settings = new ClientSettings(
                builder.servers,
                builder.transport,
                builder.lazyConnect,
                builder.failFast,
                builder.timeout.toNanos(),
                builder.maxPending,
                builder.batch,
                builder.offload,
                builder.busyPoll,
                builder.secret,
                builder.replicaReads,
                builder.nearBytes,
                builder.nearStaleness.toNanos(),
                List.copyOf(builder.nearKeys),
                builder.resolver,
                builder.epoll,
                builder.epoll && builder.bursts && DatagramBurst.isAvailable());
    }

    /**
     * {@return a builder that holds the defaults}
     *
     * @param server {@code host:port}, {@code [IPv6]:port}, or a host alone for port 7400. Up to 64 of them may be
     *     separated by commas, and the client uses the first that answers. They should lead to one server or cluster
     * @throws IllegalArgumentException if an address has none of those forms
     */
    public static Builder builder(String server) {
        return new Builder(Arrays.stream(server.split(",", -1))
                .map(ClientConfig::parse)
                .distinct()
                .toList());
    }

    /**
     * {@return a builder that holds the defaults}
     *
     * @param server the server's host and base port; a wildcard address stands for this host
     */
    public static Builder builder(InetSocketAddress server) {
        boolean wildcard = !server.isUnresolved() && server.getAddress().isAnyLocalAddress();
        return new Builder(
                List.of(new ServerAddress(wildcard ? "127.0.0.1" : server.getHostString(), server.getPort())));
    }

    /** {@return the server as {@code host:port}, or several with commas between them} */
    @Override
    public String toString() {
        return settings.toString();
    }

    private static ServerAddress parse(String server) {
        Matcher address = ADDRESS.matcher(server.strip());
        if (!address.matches()) {
            throw new IllegalArgumentException("'" + server + "' is not HOST:PORT or [IPV6]:PORT");
        }
        return new ServerAddress(
                address.group(1) != null ? address.group(1) : address.group(2),
                address.group(3) != null ? Integer.parseInt(address.group(3)) : DEFAULT_PORT);
    }

    /** Collects settings. {@link #build()} checks them. */
    public static final class Builder {
        private final List<ServerAddress> servers;
        private Transport transport = Transport.AUTO;
        private boolean lazyConnect;
        private boolean failFast;
        private Duration timeout = Duration.ofSeconds(2);
        private int maxPending = 16_384;
        private int batch = Frame.MAX_ENTRIES;
        private boolean offload = true;
        private boolean busyPoll;
        private byte @Nullable [] secret;
        private boolean replicaReads;
        private long nearBytes;
        private Duration nearStaleness = Duration.ofMillis(1);
        private final List<byte[]> nearKeys = new ArrayList<>();
        private HostResolver resolver = name -> List.of(InetAddress.getAllByName(name));
        private boolean epoll = Epoll.isAvailable();
        private boolean bursts = true;

        private Builder(List<ServerAddress> servers) {
            this.servers = servers;
        }

        /**
         * Sets how requests travel. By default the client uses the fastest transport that the network allows.
         *
         * @param transport {@link Transport#AUTO}, or the only one to use
         * @return this builder
         */
        public Builder transport(Transport transport) {
            this.transport = Objects.requireNonNull(transport);
            return this;
        }

        /**
         * Sets whether {@code connect} returns at once, and the client looks for the server in the background. By
         * default {@code connect} waits for the server, and fails without one.
         *
         * @param lazy true to start even if the server is down, its name is unknown or it refuses the secret
         * @return this builder
         */
        public Builder lazyConnect(boolean lazy) {
            lazyConnect = lazy;
            return this;
        }

        /**
         * Sets whether a request ends at once, with {@link Status#UNREACHABLE}, while its server is known to be away.
         * By default it waits for the server until its deadline. Either way the client recovers by itself.
         *
         * <p>A write that had been sent already ends with {@link Status#OUTCOME_UNKNOWN}. In a cluster only the keys of
         * the node that is away are concerned, and a write still waits if a backup is about to take its key over.
         *
         * @param failFast true to keep an outage from holding up the callers
         * @return this builder
         */
        public Builder failFast(boolean failFast) {
            this.failFast = failFast;
            return this;
        }

        /**
         * Sets each request's deadline, retransmissions included. The default is 2 seconds.
         *
         * @param timeout from 1 millisecond to 1 hour
         * @return this builder
         */
        public Builder timeout(Duration timeout) {
            this.timeout = Objects.requireNonNull(timeout);
            return this;
        }

        /**
         * Sets how many requests may be pending, 16,384 by default. A further one first waits up to one
         * timeout for room.
         *
         * @param count 1 to 1,048,576
         * @return this builder
         */
        public Builder maxPending(int count) {
            maxPending = count;
            return this;
        }

        /**
         * Sets the most requests in one datagram. By default it is as many as are waiting and fit.
         *
         * @param count 1 to 255
         * @return this builder
         */
        public Builder batch(int count) {
            batch = count;
            return this;
        }

        /**
         * Sets whether this client's traffic uses UDP segmentation and receive offload, as it does by default.
         *
         * @param offload false to have the kernel handle each datagram by itself, in both directions
         * @return this builder
         */
        public Builder offload(boolean offload) {
            this.offload = offload;
            return this;
        }

        /**
         * Sets whether the I/O thread polls for as long as a reply is due. By default it sleeps unless replies have
         * lately come within some tens of microseconds.
         *
         * @param busyPoll true for the lowest latency, at the price of a core while requests are under way
         * @return this builder
         */
        public Builder busyPoll(boolean busyPoll) {
            this.busyPoll = busyPoll;
            return this;
        }

        /**
         * Sets the secret that the server was started with. It never crosses the network.
         *
         * @param secret the server's secret
         * @return this builder
         */
        public Builder secret(byte[] secret) {
            this.secret = secret.clone();
            return this;
        }

        /**
         * Lets the client answer a {@code get} of a hot key from its own memory. By default it does not. Such a get
         * sees this client's writes, but may miss another's, or an expiry, for as long as the staleness allows.
         *
         * @param maxBytes the most memory for keys and values with their overhead, or 0 for no near cache
         * @param maxStaleness from 1 millisecond to 1 hour
         * @return this builder
         */
        public Builder nearCache(long maxBytes, Duration maxStaleness) {
            nearBytes = maxBytes;
            nearStaleness = Objects.requireNonNull(maxStaleness);
            return this;
        }

        /**
         * Names a key that the near cache takes even if the server has not marked it as hot.
         *
         * @param key 1 to 250 bytes
         * @return this builder
         */
        public Builder nearCacheKey(byte[] key) {
            nearKeys.add(key.clone());
            return this;
        }

        /**
         * Sets whether, in a cluster, a {@code get} of a hot key goes to each of its copies in turn. By default it
         * does not. Such a get may miss a write that is under way, or show one that is then lost.
         *
         * @param spread true to accept slightly stale values of hot keys
         * @return this builder
         */
        public Builder replicaReads(boolean spread) {
            replicaReads = spread;
            return this;
        }

        /**
         * Checks the settings.
         *
         * @return the configuration
         * @throws IllegalArgumentException with one line that names the setting and its limits
         */
        public ClientConfig build() {
            require(servers.size() <= MAX_SERVERS, "there may be up to 64 addresses, not " + servers.size());
            for (ServerAddress server : servers) {
                int port = server.port();
                require(port >= 1 && port <= 65_535, "the port must be from 1 to 65535, not " + port);
            }
            requireWithinAnHour(timeout, "the timeout");
            requireWithinAnHour(nearStaleness, "the near cache's staleness");
            require(nearBytes >= 0, "the near cache's size must not be negative");
            require(nearKeys.isEmpty() || nearBytes > 0, "keys were named for the near cache, but it is off");
            nearKeys.forEach(CallbackClient::checkKey);
            require(
                    maxPending >= 1 && maxPending <= 1 << 20,
                    "max pending must be from 1 to 1048576, not " + maxPending);
            require(batch >= 1 && batch <= Frame.MAX_ENTRIES, "the batch must be from 1 to 255, not " + batch);
            return new ClientConfig(this);
        }

        Builder resolver(HostResolver resolver) {
            this.resolver = resolver;
            return this;
        }

        /** For tests: one system call for each datagram, as on Java 17 to 21. */
        Builder withoutBursts() {
            bursts = false;
            return this;
        }

        /** For tests: NIO, as on systems other than Linux. */
        Builder withoutEpoll() {
            epoll = false;
            return this;
        }

        private static void requireWithinAnHour(Duration time, String name) {
            require(
                    time.compareTo(Duration.ofMillis(1)) >= 0 && time.compareTo(Duration.ofHours(1)) <= 0,
                    name + " must be from 1 ms to 1 hour");
        }

        private static void require(boolean condition, String problem) {
            if (!condition) {
                throw new IllegalArgumentException(problem);
            }
        }
    }
}
