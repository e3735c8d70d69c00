package io.micakv.server.internal.udp;

import io.micakv.server.internal.net.UdpSocket;
import io.netty.channel.IoEventLoop;
import java.util.List;
import java.util.function.ToIntFunction;

/**
 * Says which of a worker's UDP sockets to read, on that worker's thread. A socket that is always busy leaves epoll and
 * is read each turn, which spares this worker a system call for each burst, and the sending core a wake-up call for
 * each datagram.
 */
final class SocketPoller {
    private static final int MAX_HOT = 4;
    private static final int READS_UNTIL_HOT = 32;
    private static final int EMPTY_READS_UNTIL_COLD = 1024;

    private static final class Source {
        final UdpSocket socket;
        boolean listed;
        boolean hot;
        /** Reads with data while cold, and empty reads in a row while hot. */
        int streak;

        Source(UdpSocket socket) {
            this.socket = socket;
        }
    }

    private final Source[] sources;
    private final Source[] listed;
    private int listedCount;
    private int hotCount;

    SocketPoller(List<UdpSocket> sockets, IoEventLoop loop) {
        sources = sockets.stream().map(Source::new).toArray(Source[]::new);
        listed = new Source[sources.length];
        for (Source source : sources) {
            source.socket.register(loop, () -> list(source));
        }
    }

    boolean hasHot() {
        return hotCount > 0;
    }

    /** Gives each socket that may have data to {@code reader}, and adds up the messages that it says it read. */
    int poll(ToIntFunction<UdpSocket> reader) {
        int total = 0;
        int count = listedCount;
        listedCount = 0;
        for (int i = 0; i < count; i++) {
            Source source = listed[i];
            int messages = reader.applyAsInt(source.socket);
            total += messages;
            source.streak = source.hot && messages > 0 ? 0 : source.streak + 1;
            if (source.hot
                    ? source.streak >= EMPTY_READS_UNTIL_COLD
                    : source.streak >= READS_UNTIL_HOT && hotCount < MAX_HOT) {
                setHot(source, !source.hot);
            }
            source.listed = false;
            if (source.hot) {
                list(source);
            }
        }
        return total;
    }

    /** Gives every socket back to epoll, as the worker must before it sleeps. */
    void coolDown() {
        for (Source source : sources) {
            source.streak = 0;
            if (source.hot) {
                setHot(source, false);
            }
        }
    }

    private void setHot(Source source, boolean hot) {
        source.hot = hot;
        source.streak = 0;
        hotCount += hot ? 1 : -1;
        source.socket.watch(!hot);
    }

    private void list(Source source) {
        if (!source.listed) {
            source.listed = true;
            listed[listedCount++] = source;
        }
    }
}
