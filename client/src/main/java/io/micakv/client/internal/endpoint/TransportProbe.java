package io.micakv.client.internal.endpoint;

import io.micakv.client.Transport;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/**
 * One try at finding the fastest transport to one boot of a server, with rounds of hellos. It belongs to the I/O
 * thread.
 *
 * <p>Only an answer with that boot's id counts, since a port number may lead to another server. Silence alone proves
 * nothing: a transport counts as blocked only when a slower one has answered in many rounds, and it in none. So neither
 * loss nor a server's pause makes a client fall back.
 */
final class TransportProbe implements HelloExchange.Listener {
    private static final long ROUND_NANOS = 25_000_000;

    /** It listens this long, also after it has fallen back, in case the faster transport was only late. */
    private static final long LIFE_NANOS = 2_000_000_000;

    private static final int ANSWERS_UNTIL_FALLBACK = 12;
    private static final int SILENT_ROUNDS_UNTIL_TCP = 2;

    /** The length of a probe that only looks for a faster transport. */
    private static final int RETRY_ROUNDS = 3;

    /** Hears which transports work, each with the token that is good on it. */
    interface Listener {
        /** The base port answers datagrams. The partitions' ports may yet. */
        void onBasePortWorks(long token);

        void onFastest(Transport transport, long token);
    }

    private final long bootId;
    private final HelloSender sender;
    private final Listener listener;
    private final boolean mayFallBack;
    private final boolean hasPorts;
    private final List<HelloExchange> silentPorts = new ArrayList<>();
    private final HelloExchange base;
    private final HelloExchange stream;
    private final long endNanos;

    private boolean sending = true;
    private int rounds;
    private long nextRoundNanos;
    private int lastRoundOfBase = 1;
    private int baseAnswers;
    private int streamAnswers;
    private long countedNanos;

    /** {@code ports} are those that {@link Transport#PARTITION_PORTS} needs, or none if it is ruled out. */
    TransportProbe(ServerLinks links, List<Integer> ports, boolean mayFallBack, HelloSender sender, Listener listener) {
        this.sender = sender;
        this.listener = listener;
        this.mayFallBack = mayFallBack;
        bootId = links.bootId;
        hasPorts = !ports.isEmpty();
        for (int port : ports) {
            InetSocketAddress address = new InetSocketAddress(links.address().getAddress(), port);
            silentPorts.add(new HelloExchange(address, false, links.datagramToken(), sender, this));
        }
        base = new HelloExchange(links.address(), false, links.datagramToken(), sender, this);
        stream = new HelloExchange(links.address(), true, links.streamToken(), sender, this);
        nextRoundNanos = sender.clock.nowNanos();
        countedNanos = nextRoundNanos - ROUND_NANOS;
        endNanos = nextRoundNanos + LIFE_NANOS;
    }

    /** Whether it has yet to name the fastest transport. */
    boolean isDeciding() {
        return sending && mayFallBack;
    }

    /** Returns false once its time is over. */
    boolean tick(long nowNanos) {
        if (sending && nowNanos - nextRoundNanos >= 0) {
            nextRoundNanos = nowNanos + ROUND_NANOS;
            sending = ++rounds < RETRY_ROUNDS || mayFallBack;
            silentPorts.forEach(HelloExchange::send);
            // Where all is well, the first round is the only one.
            if (rounds > 1 || !hasPorts) {
                base.send();
            }
            if (mayFallBack && rounds - lastRoundOfBase >= SILENT_ROUNDS_UNTIL_TCP) {
                stream.send();
            }
        }
        return nowNanos - endNanos < 0;
    }

    long sleepNanos(long nowNanos) {
        return (sending ? nextRoundNanos : endNanos) - nowNanos;
    }

    void close() {
        silentPorts.forEach(HelloExchange::close);
        base.close();
        stream.close();
    }

    @Override
    public boolean wants(HelloExchange from, long answeringBootId) {
        return answeringBootId == bootId;
    }

    @Override
    public boolean needsSession() {
        return false;
    }

    @Override
    public void onDirectory(HelloExchange from, Frame header, Directory directory) {
        if (from.equals(base)) {
            lastRoundOfBase = rounds;
            streamAnswers = 0;
            listener.onBasePortWorks(from.token());
            if (!hasPorts || (isNewEvidence() && ++baseAnswers >= ANSWERS_UNTIL_FALLBACK)) {
                decide(Transport.BASE_PORT, from);
            }
        } else if (from.equals(stream)) {
            if (isNewEvidence() && ++streamAnswers >= ANSWERS_UNTIL_FALLBACK) {
                decide(Transport.TCP, from);
            }
        } else {
            from.close();
            silentPorts.remove(from);
            if (silentPorts.isEmpty()) {
                decide(Transport.PARTITION_PORTS, from);
            }
        }
    }

    /** A server that wakes from a pause answers many rounds at once, and those count as one. */
    private boolean isNewEvidence() {
        long nowNanos = sender.clock.nowNanos();
        if (!isDeciding() || nowNanos - countedNanos < ROUND_NANOS / 2) {
            return false;
        }
        countedNanos = nowNanos;
        return true;
    }

    private void decide(Transport transport, HelloExchange from) {
        sending = false;
        stream.close();
        listener.onFastest(transport, from.token());
    }
}
