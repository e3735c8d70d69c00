package io.micakv.server.internal;

import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.net.UdpSocket;
import java.lang.foreign.MemorySegment;
import java.util.function.ToIntFunction;

/** One worker's UDP traffic: it reads the sockets that are ready, and the mailbox, into the frame runner. */
final class DatagramDoor {
    final SocketPoller poller;

    private final Shared shared;
    private final Counters<Counter> counters;
    private final BurstSizes burstSizes;
    private final Gate gate;
    private final FrameRunner runner;
    private final DatagramReplies replies;
    private final Mailbox mailbox;
    private final Burst burst;
    private final Frame frame = new Frame();
    private final UdpSocket baseSocket;
    private final ToIntFunction<UdpSocket> reader = this::serve;
    private final Mailbox.Parcel[] parcels = new Mailbox.Parcel[Burst.MAX_MESSAGES];

    DatagramDoor(
            Shared shared,
            Worker worker,
            Gate gate,
            FrameRunner runner,
            DatagramReplies replies,
            MemorySegment receiveMemory) {
        this.shared = shared;
        this.gate = gate;
        this.runner = runner;
        this.replies = replies;
        counters = worker.counters;
        burstSizes = worker.burstSizes;
        mailbox = worker.mailbox;
        burst = new Burst(receiveMemory);
        baseSocket = worker.sockets.base();
        poller = new SocketPoller(worker.sockets.toRead(), worker.loop);
    }

    /** Serves one burst from each source, and returns how many messages that was.  */
    int poll() {
        int messages = poller.poll(reader);
        return mailbox.isEmpty() ? messages : messages + serveMailbox();
    }

    private int serve(UdpSocket socket) {
        socket.receive(burst);
        if (burst.count == 0) {
            return 0;
        }
        replies.use(socket);
        runner.begin(burst.buffer, burst.memory, replies);
        int datagrams = 0;
        for (int i = 0; i < burst.count; i++) {
            int at = burst.offsets[i];
            int end = at + burst.lengths[i];
            do {
                int length = Math.min(burst.strides[i], end - at);
                dispatch(at, length, burst.peers[i], socket.equals(baseSocket));
                datagrams++;
                at += length;
            } while (at < end);
        }
        counters.add(Counter.DATAGRAMS_RECEIVED, datagrams);
        counters.increment(Counter.RECEIVE_BURSTS);
        burstSizes.record(datagrams);
        runner.finish();
        return burst.count;
    }

    private void dispatch(int at, int length, Peer peer, boolean onBasePort) {
        if (!gate.admitDatagram(frame, burst.buffer, at, length, peer, replies)) {
            return;
        }
        if (!onBasePort || runner.owns(frame.partition)) {
            runner.add(frame, at, peer);
            return;
        }
        Worker owner = shared.workers[shared.settings.ownerOf(frame.partition)];
        boolean posted = owner.mailbox.post(frame, burst.memory, at, peer);
        counters.increment(posted ? Counter.HANDED_OVER_FRAMES : Counter.HANDOVER_DROPS);
        owner.loop.wakeup();
    }

    private int serveMailbox() {
        replies.use(baseSocket);
        runner.begin(mailbox.buffer, mailbox.memory, replies);
        int count = 0;
        while (count < parcels.length) {
            Mailbox.Parcel parcel = mailbox.take();
            if (parcel == null) {
                break;
            }
            parcels[count++] = parcel;
            runner.add(parcel.frame(), parcel.offset(), parcel.peer());
        }
        runner.finish();
        for (int i = 0; i < count; i++) {
            mailbox.recycle(parcels[i]);
        }
        return count;
    }
}
