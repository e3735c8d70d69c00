package io.micakv.server.internal.udp;

import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.frame.FrameRunner;
import io.micakv.server.internal.frame.FrameValidator;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.stats.BurstSizes;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.worker.Worker;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;

/**
 * One worker's UDP traffic. It reads the sockets that are ready, and the mailbox, into the frame runner. Only that
 * worker uses it. A frame that came to the base port for another worker's partition goes to that worker's mailbox.
 */
public final class UdpFrontend implements Worker.Frontend {
    private final SocketPoller poller;

    private final IntFunction<Mailbox> mailboxOfPartition;
    private final Counters<Counter> counters;
    private final BurstSizes burstSizes;
    private final FrameValidator validator;
    private final FrameRunner runner;
    private final DatagramReplies replies;
    private final Mailbox mailbox;
    private final Burst burst;
    private final Frame frame = new Frame();
    private final UdpSocket baseSocket;
    private final ToIntFunction<UdpSocket> reader = this::serve;
    private final Mailbox.Entry[] entries = new Mailbox.Entry[Burst.MAX_MESSAGES];

    public UdpFrontend(
            Worker worker,
            UdpSockets.OfWorker sockets,
            IntFunction<Mailbox> mailboxOfPartition,
            FrameValidator validator,
            FrameRunner runner,
            DatagramReplies replies) {
        this.mailboxOfPartition = mailboxOfPartition;
        this.validator = validator;
        this.runner = runner;
        this.replies = replies;
        counters = worker.stats.counters;
        burstSizes = worker.stats.burstSizes;
        mailbox = mailboxOfPartition.apply(worker.index);
        burst = new Burst(worker.allocate(Burst.RECEIVE_BYTES));
        baseSocket = sockets.base();
        poller = new SocketPoller(sockets.toRead(), worker.loop);
    }

    @Override
    public int poll() {
        int messages = poller.poll(reader);
        if (!mailbox.isEmpty()) {
            messages += serveMailbox();
        }
        return awaitsCommit() ? messages + replies.releaseHeld() : messages;
    }

    @Override
    public boolean isBusyPolling() {
        return poller.hasHot();
    }

    @Override
    public void prepareToSleep() {
        poller.coolDown();
    }

    @Override
    public boolean hasWork() {
        return !mailbox.isEmpty() || replies.hasDue();
    }

    @Override
    public boolean awaitsCommit() {
        return replies.hasHeld();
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
        if (!validator.admitDatagram(frame, burst.buffer, at, length, peer, replies)) {
            return;
        }
        if (!onBasePort || runner.owns(frame.partition)) {
            runner.add(frame, at, peer);
            return;
        }

        boolean posted = mailboxOfPartition.apply(frame.partition).post(frame, burst.memory, at, peer);
        counters.increment(posted ? Counter.HANDED_OVER_FRAMES : Counter.HANDOVER_DROPS);
    }

    private int serveMailbox() {
        replies.use(baseSocket);
        runner.begin(mailbox.buffer, mailbox.memory, replies);
        int count = 0;
        while (count < entries.length) {
            Mailbox.Entry entry = mailbox.take();
            if (entry == null) {
                break;
            }
            entries[count++] = entry;
            runner.add(entry.frame(), entry.offset(), entry.peer());
        }
        runner.finish();
        for (int i = 0; i < count; i++) {
            mailbox.recycle(entries[i]);
        }
        return count;
    }
}
