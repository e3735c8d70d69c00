package io.micakv.client;

import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.netty.util.collection.IntObjectHashMap;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All that depends on one run of one server: its directory, a lane for each partition, and the links to its ports. */
final class Connection {
    final long bootId;
    final Directory directory;
    final Sender toOwner;
    final Sender toAny;
    InetSocketAddress server;
    long token;

    private final Station station;
    private final long firstSession;

    /** Made on first use. */
    private final @Nullable Lane[] lanes;

    private final List<Lane> usedLanes = new ArrayList<>();
    private final IntObjectHashMap<Link> links = new IntObjectHashMap<>();

    Connection(Station station, InetSocketAddress server, Frame header, Directory directory) {
        this.station = station;
        this.server = server;
        this.directory = directory;
        bootId = header.bootId;
        firstSession = header.session;

        lanes = new Lane[directory.partitions().size()];
        toOwner = new Sender(station.router.config, directory.maxDatagramBytes());
        toAny = new Sender(station.router.config, directory.maxDatagramBytes());
    }

    /** Queues a call for its partition. */
    void add(Call call, long nowNanos) {
        call.tries = 0;
        call.stream = null;
        call.moved = false;
        call.early = false;
        int partition = partitionOf(call);
        Lane lane = lanes[partition];
        if (lane == null) {
            lane = new Lane(new Outlet(this, partition, firstSession), station.router, nowNanos);
            lanes[partition] = lane;
            usedLanes.add(lane);
        }
        lane.add(call);
    }

    @Nullable
    Lane lane(int partition) {
        return partition < lanes.length ? lanes[partition] : null;
    }

    void flush(long nowNanos) {
        for (int i = 0; i < usedLanes.size(); i++) {
            usedLanes.get(i).flush(nowNanos);
        }
    }

    /** Returns whether the server seems to be gone. */
    boolean tick(long nowNanos) {
        boolean suspect = false;
        for (int i = 0; i < usedLanes.size(); i++) {
            suspect |= usedLanes.get(i).tick(nowNanos);
        }
        return suspect;
    }

    void forEachCall(Consumer<Call> action) {
        usedLanes.forEach(lane -> lane.forEachCall(action));
    }

    boolean isIdle() {
        for (int i = 0; i < usedLanes.size(); i++) {
            if (!usedLanes.get(i).isIdle()) {
                return false;
            }
        }
        return true;
    }

    Link link(int port) {
        Link link = links.get(port);
        if (link == null) {
            link = station.newLink(new InetSocketAddress(server.getAddress(), port));
            links.put(port, link);
        }
        return link;
    }

    void moveTo(InetSocketAddress address) {
        if (!address.equals(server)) {
            server = address;
            closeSockets();
        }
    }

    StreamLink openStream() {
        return station.newStream(server);
    }

    /** Closes the sockets, and returns the unfinished calls with each key's in order. */
    CallQueue close() {
        CallQueue calls = new CallQueue();
        usedLanes.forEach(lane -> lane.drainTo(calls));
        closeSockets();
        return calls;
    }

    private int partitionOf(Call call) {
        if (lanes.length == 1) {
            // The CPU can then queue the call while it is still hashing the key.
            return 0;
        }
        return call.keyLength > 0
                ? Partitioning.partitionOf(call.hash, lanes.length)
                : (int) call.operand % lanes.length;
    }

    private void closeSockets() {
        usedLanes.forEach(Lane::closeStream);
        links.values().forEach(Link::close);
        links.clear();
    }
}
