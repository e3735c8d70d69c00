package io.micakv.client;

import io.micakv.protocol.internal.BlockMac;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gets a token and the directory from the base port, at first and whenever the server may have changed. It tries each
 * address of the server's name in turn, and looks the name up again after each round. On the I/O thread.
 */
final class Handshake {
    private static final Logger LOG = LoggerFactory.getLogger(MicaClient.class);
    private static final long FIRST_RETRY_NANOS = 10_000_000;
    private static final long MAX_RETRY_NANOS = 100_000_000;
    /** Hellos to one address before the next is tried. */
    private static final int TRIES_PER_ADDRESS = 4;

    /** Completes with the first directory, or when there is no point in waiting for one. */
    final CompletableFuture<Status> firstResult = new CompletableFuture<>();

    private final Station station;
    private final String host;
    private final int port;
    private final ClientConfig config;
    private final @Nullable BlockMac proofs;
    private final ByteBuffer buffer = Frame.allocate(Frame.HEADER_BYTES);
    private final Map<InetAddress, Link> links = new HashMap<>();
    private final Frame hello = new Frame();
    private final AtomicBoolean resolving = new AtomicBoolean();
    private volatile List<InetAddress> addresses;
    private int addressIndex;

    private boolean active;
    private int tries;
    private int refusedAddresses;
    private long retryNanos;
    private long nextTryNanos;
    private boolean warned;

    Handshake(Station station, String host, int port, List<InetAddress> addresses) {
        this.station = station;
        this.host = host;
        this.port = port;
        this.addresses = addresses;
        config = station.router.config;
        proofs = config.secret == null ? null : new BlockMac(config.secret);
        hello.kind = Frame.HELLO;
        hello.length = Frame.HEADER_BYTES;
    }

    boolean isActive() {
        return active;
    }

    boolean owns(Link candidate) {
        return candidate.equals(links.get(candidate.remote.getAddress()));
    }

    void start(long nowNanos) {
        if (!active) {
            active = true;
            tries = 0;
            retryNanos = FIRST_RETRY_NANOS;
            nextTryNanos = nowNanos;
            hello.floor = ThreadLocalRandom.current().nextLong();
        }
    }

    void tick(long nowNanos) {
        if (!active || nowNanos - nextTryNanos < 0) {
            return;
        }
        if (addresses.isEmpty()) {
            nextTryNanos = nowNanos + (lookUp() && tries++ > 0 ? MAX_RETRY_NANOS : 0);
            return;
        }
        if (tries++ >= TRIES_PER_ADDRESS) {
            tries = 1;
            nextAddress();
        }
        List<InetAddress> known = addresses;
        // Links to the other addresses stay open, because on a slow path their answers are still to come.
        links.values().stream()
                .filter(old -> !known.contains(old.remote.getAddress()))
                .forEach(Link::close);
        links.keySet().retainAll(known);
        Link link = links.computeIfAbsent(
                known.get(addressIndex % known.size()),
                address -> station.newLink(new InetSocketAddress(address, port)));
        nextTryNanos = nowNanos + retryNanos;
        retryNanos = Math.min(2 * retryNanos, MAX_RETRY_NANOS);
        hello.write(buffer, 0);
        link.send(buffer, Frame.HEADER_BYTES, Frame.HEADER_BYTES);
    }

    void onFailure() {
        tries = TRIES_PER_ADDRESS;
        if (++refusedAddresses >= addresses.size()) {
            firstResult.complete(Status.UNREACHABLE);
        }
    }

    void onFrame(Link from, Frame frame, ByteBuffer body, int at, long nowNanos) {
        if (!active) {
            return;
        }
        if (frame.version != Frame.VERSION) {
            reject(Status.UNSUPPORTED);
        } else if (frame.floor == hello.floor && frame.kind == Frame.REFUSAL && frame.count == Refusal.BAD_TOKEN) {
            onCookie(from, frame, nowNanos);
        } else if (frame.floor == hello.floor && frame.kind == Frame.DIRECTORY) {
            Directory directory = Directory.decode(body, at, frame.length - Frame.HEADER_BYTES);
            if (directory != null
                    && frame.session > 0
                    && station.onDirectory(from.remote, frame, directory, hello.token)) {
                active = false;
                warned = false;
                firstResult.complete(Status.OK);
            }
        }
    }

    void close() {
        active = false;
        links.values().forEach(Link::close);
    }

    private void onCookie(Link from, Frame refusal, long nowNanos) {
        long token = refusal.token;
        if ((refusal.flags & Frame.SECRET_REQUIRED) != 0 && proofs != null) {
            token = proofs.of(refusal.token, refusal.bootId);
        }
        if (token == hello.token) {
            reject(Status.UNAUTHORIZED);
            return;
        }
        // A new nonce, so that a late refusal of the old token is not taken for a refusal of this one.
        hello.floor++;
        hello.token = token;
        addressIndex = Math.max(0, addresses.indexOf(from.remote.getAddress()));
        tries = 0;
        nextTryNanos = nowNanos;
    }

    private void reject(Status status) {
        if (!firstResult.complete(status) && !warned) {
            LOG.warn("{}: {}", config, status.meaning);
        }
        warned = true;
    }

    private void nextAddress() {
        if (++addressIndex % addresses.size() == 0) {
            lookUp();
        }
    }

    /** Returns false if a look-up is under way already. */
    private boolean lookUp() {
        if (resolving.getAndSet(true)) {
            return false;
        }
        Thread lookup = new Thread(this::resolve, "mica-client-lookup");
        lookup.setDaemon(true);
        lookup.start();
        return true;
    }

    private void resolve() {
        try {
            addresses = config.resolver.resolve(host);
        } catch (UnknownHostException e) {
            LOG.debug("keeping the last known addresses of {}", host, e);
        } finally {
            resolving.set(false);
        }
    }
}
