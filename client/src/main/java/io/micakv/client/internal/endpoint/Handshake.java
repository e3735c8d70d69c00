package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.config.HostResolver;
import io.micakv.client.internal.transport.UdpLink;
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
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gets a token and the directory from a server's base port, at first and whenever the server may have changed. It tries
 * each address of the server's name in turn, and looks the name up again after each round. It accepts only answers that
 * carry the nonce of its latest hello.
 *
 * <p>It belongs to the I/O thread. A look-up may block, so it runs on a short-lived thread, one at a time.
 */
final class Handshake {
    private static final long FIRST_RETRY_NANOS = 10_000_000;
    private static final long MAX_RETRY_NANOS = 100_000_000;
    /** Hellos to one address before the next is tried. */
    private static final int TRIES_PER_ADDRESS = 4;

    /** Takes the outcome of a handshake. */
    interface Listener {
        /** Returns false to refuse this server, and the handshake then goes on. */
        boolean onDirectory(InetSocketAddress server, Frame header, Directory directory, long token);

        /** The server refuses the secret or the version. Called once for each outage after the first result. */
        void onRejected(Status status);
    }

    /** Completes with the first directory, or when there is no point in waiting for one. */
    final CompletableFuture<Status> firstResult = new CompletableFuture<>();

    private final Listener listener;
    private final Function<InetSocketAddress, UdpLink> newLink;
    private final String host;
    private final int port;
    private final HostResolver resolver;
    private final @Nullable BlockMac proofs;
    private final ByteBuffer buffer = Frame.allocate(Frame.HEADER_BYTES);
    private final Map<InetAddress, UdpLink> links = new HashMap<>();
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

    Handshake(
            String host,
            int port,
            List<InetAddress> addresses,
            ClientSettings settings,
            Function<InetSocketAddress, UdpLink> newLink,
            Listener listener) {
        this.listener = listener;
        this.newLink = newLink;
        this.host = host;
        this.port = port;
        this.addresses = addresses;
        resolver = settings.resolver();
        byte[] secret = settings.secret();
        proofs = secret == null ? null : new BlockMac(secret);
        hello.kind = Frame.HELLO;
        hello.length = Frame.HEADER_BYTES;
    }

    boolean isActive() {
        return active;
    }

    boolean owns(UdpLink candidate) {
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
                .forEach(UdpLink::close);
        links.keySet().retainAll(known);
        UdpLink link = links.computeIfAbsent(
                known.get(addressIndex % known.size()), address -> newLink.apply(new InetSocketAddress(address, port)));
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

    void onFrame(UdpLink from, Frame frame, ByteBuffer body, int at, long nowNanos) {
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
                    && listener.onDirectory(from.remote, frame, directory, hello.token)) {
                active = false;
                warned = false;
                firstResult.complete(Status.OK);
            }
        }
    }

    void close() {
        active = false;
        links.values().forEach(UdpLink::close);
    }

    private void onCookie(UdpLink from, Frame refusal, long nowNanos) {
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
            listener.onRejected(status);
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
            addresses = resolver.resolve(host);
        } catch (UnknownHostException e) {
            ClientLog.LOG.debug("keeping the last known addresses of {}", host, e);
        } finally {
            resolving.set(false);
        }
    }
}
