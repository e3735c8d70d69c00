package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Gets a token and the directory from a server's base port, at first and whenever the server may have changed. It
 * belongs to the I/O thread.
 *
 * <p>It sends hellos in rounds until one is answered. As in Happy Eyeballs (RFC 8305), the better choice gets a head
 * start, which ends early if it is refused: UDP before TCP, and the address that last answered before the others. While
 * no answer comes, the names are looked up again.
 */
final class Handshake implements HelloExchange.Listener {
    private static final long FIRST_RETRY_NANOS = 10_000_000;
    private static final long MAX_RETRY_NANOS = 100_000_000;

    /** After 70 ms. */
    private static final int ROUNDS_UNTIL_TCP = 3;
    /** After 150 ms. */
    private static final int ROUNDS_UNTIL_OTHER_ADDRESSES = 4;
    /** After half a second. Another name may be another server, so a short pause must not drive a client there. */
    private static final int ROUNDS_UNTIL_OTHER_NAMES = 8;
    /** After a second. Rounds are counted, and not time, so that a pause of the client itself is no outage. */
    private static final int ROUNDS_UNTIL_SILENT = 13;

    private static final int ROUNDS_PER_LOOKUP = 4;

    /** Takes the outcome of a handshake. */
    interface Listener {
        /** Whether this boot may be the server. Unless it {@code mayBeNew}, it must be one that is known. */
        boolean wants(long bootId, boolean mayBeNew);

        /** Returns false to refuse this server, and the handshake then goes on. */
        boolean onDirectory(Greeting greeting);

        /** Every address is closed, or a server refuses the secret or the version. The handshake goes on. */
        void onRefused(Status status);

        /** No hello has been answered for a second. The handshake goes on. */
        void onSilence();
    }

    /** The one that last answered comes first. */
    private final List<ServerName> names;

    private final Transport setting;
    private final HelloSender sender;
    private final Listener listener;
    private final List<HelloExchange> exchanges = new ArrayList<>();

    /** Addresses at which another server has answered. They rest until the next look-up. */
    private final Set<InetSocketAddress> strangers = new HashSet<>();

    /** After the first answer, only the alias that it came from, if any. */
    private List<ServerName> aliases;

    private @Nullable InetSocketAddress lastAnswered;

    private boolean active;
    private int rounds;
    private int roundsUntilTcp;
    private long retryNanos;
    private long nextRoundNanos;
    private int pendingNames;
    /** A port has turned out to be closed, so the next choice need not wait for its round. */
    private boolean hasNews;

    Handshake(Destination destination, Transport setting, HelloSender sender, Listener listener) {
        names = new ArrayList<>(destination.names());
        aliases = destination.aliases();
        this.setting = setting;
        this.sender = sender;
        this.listener = listener;
    }

    boolean isActive() {
        return active;
    }

    /** With {@code tcpAtOnce}, UDP gets no head start. */
    void start(long nowNanos, boolean tcpAtOnce) {
        if (!active) {
            active = true;
            roundsUntilTcp = tcpAtOnce ? 0 : ROUNDS_UNTIL_TCP;
            rounds = -1;
            retryNanos = FIRST_RETRY_NANOS;
            nextRoundNanos = nowNanos;
            strangers.clear();
            exchanges.forEach(HelloExchange::restart);
        }
    }

    void tick(long nowNanos) {
        if (!active) {
            return;
        }
        if (nowNanos - nextRoundNanos >= 0) {
            nextRoundNanos = nowNanos + retryNanos;
            retryNanos = Math.min(2 * retryNanos, MAX_RETRY_NANOS);
            if (++rounds > 0 && rounds % ROUNDS_PER_LOOKUP == 0) {
                names.forEach(ServerName::lookUp);
                aliases.forEach(ServerName::lookUp);
                strangers.clear();
            }
            sendHellos();
        } else if (hasNews || (pendingNames > 0 && pendingNames != countPendingNames())) {
            sendHellos();
        }
    }

    /** How long an active handshake can do without a tick. */
    long sleepNanos(long nowNanos) {
        return hasNews || (pendingNames > 0 && rounds < ROUNDS_UNTIL_SILENT) ? 0 : nextRoundNanos - nowNanos;
    }

    void close() {
        active = false;
        exchanges.forEach(HelloExchange::close);
    }

    @Override
    public boolean wants(HelloExchange from, long bootId) {
        // Once an alias has led to the server, its own address is known to lead elsewhere or nowhere.
        boolean mayBeNew = includes(names, from.remote) && (lastAnswered == null || aliases.isEmpty());
        if (active && !listener.wants(bootId, mayBeNew)) {
            strangers.add(from.remote);
            from.close();
            exchanges.remove(from);
            hasNews = true;
            return false;
        }
        return active;
    }

    @Override
    public boolean needsSession() {
        return true;
    }

    @Override
    public void onDirectory(HelloExchange from, Frame header, Directory directory) {
        if (listener.onDirectory(
                new Greeting(from.remote, from.overTcp, from.token(), header.bootId, header.session, directory))) {
            active = false;
            lastAnswered = from.remote;
            aliases = includes(names, from.remote)
                    ? List.of()
                    : aliases.stream()
                            .filter(alias -> alias.addresses().contains(from.remote))
                            .toList();
            names.sort(Comparator.comparing(name -> !name.addresses().contains(from.remote)));
            exchanges.stream().filter(other -> !other.equals(from)).forEach(HelloExchange::close);
            exchanges.retainAll(List.of(from));
        }
    }

    @Override
    public void onRejected(Status status) {
        listener.onRefused(status);
    }

    @Override
    public void onUnreachable() {
        hasNews = active;
    }

    /** The server that last answered, or before that all that were given. */
    @Override
    public String toString() {
        return names.stream()
                .limit(lastAnswered == null ? names.size() : 1)
                .map(ServerName::toString)
                .collect(Collectors.joining(","));
    }

    private void sendHellos() {
        hasNews = false;
        pendingNames = countPendingNames();
        closeFormerAddresses();
        boolean hope = false;
        for (ServerName name : names) {
            if (hope && rounds < (lastAnswered == null ? ROUNDS_UNTIL_OTHER_ADDRESSES : ROUNDS_UNTIL_OTHER_NAMES)) {
                break;
            }
            hope |= name.isPending();
            for (InetSocketAddress address : lastAnsweredFirst(name.addresses())) {
                if (!hope || rounds >= ROUNDS_UNTIL_OTHER_ADDRESSES) {
                    hope |= greet(address);
                }
            }
        }
        if (!hope || lastAnswered != null || rounds >= ROUNDS_UNTIL_OTHER_ADDRESSES) {
            hope |= greetAliases();
        }
        if (!hope) {
            boolean tooOld = exchanges.stream().anyMatch(exchange -> exchange.failure() == Status.UNSUPPORTED);
            listener.onRefused(tooOld ? Status.UNSUPPORTED : Status.UNREACHABLE);
        } else if (rounds >= ROUNDS_UNTIL_SILENT) {
            listener.onSilence();
        }
    }

    private boolean greetAliases() {
        boolean hope = false;
        for (ServerName alias : aliases) {
            for (InetSocketAddress address : alias.addresses()) {
                hope |= !includes(names, address) && greet(address);
            }
        }
        return hope;
    }

    /** Returns whether an answer may still come from this address. */
    private boolean greet(InetSocketAddress address) {
        if (strangers.contains(address)) {
            return false;
        }
        boolean hope = setting != Transport.TCP && send(address, false);
        if ((!hope || rounds >= roundsUntilTcp) && (setting == Transport.AUTO || setting == Transport.TCP)) {
            hope |= send(address, true);
        }
        return hope;
    }

    private boolean send(InetSocketAddress address, boolean overTcp) {
        HelloExchange exchange = exchanges.stream()
                .filter(open -> open.remote.equals(address) && open.overTcp == overTcp)
                .findAny()
                .orElse(null);
        if (exchange == null) {
            exchange = new HelloExchange(address, overTcp, 0, sender, this);
            exchanges.add(exchange);
        }
        exchange.send();
        return exchange.failure() == null;
    }

    private List<InetSocketAddress> lastAnsweredFirst(List<InetSocketAddress> addresses) {
        return addresses.stream()
                .sorted(Comparator.comparing(address -> !address.equals(lastAnswered)))
                .toList();
    }

    private void closeFormerAddresses() {
        List<HelloExchange> former = exchanges.stream()
                .filter(exchange -> !includes(names, exchange.remote) && !includes(aliases, exchange.remote))
                .toList();
        former.forEach(HelloExchange::close);
        exchanges.removeAll(former);
    }

    private static boolean includes(List<ServerName> names, InetSocketAddress address) {
        return names.stream().anyMatch(name -> name.addresses().contains(address));
    }

    private int countPendingNames() {
        return (int) names.stream().filter(ServerName::isPending).count();
    }
}
