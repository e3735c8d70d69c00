package io.micakv.server.internal.tcp;

import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.worker.Worker;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jctools.queues.MpscUnboundedArrayQueue;

/**
 * One worker's queue of connections that are ready for it: its own that have read something, and any whose batch has
 * come from another worker. It takes them in groups. So many connections with one request each are staged together, and
 * cross to another worker with one wake-up.
 *
 * <p>Any thread may post. A connection is in one such queue at most, so the limit on connections bounds them.
 */
final class Dispatcher<C extends Command> {
    /** More would push each other's items out of the CPU's cache before they are used. */
    private static final int COMMANDS_PER_GROUP = 256;

    private static final int CONNECTIONS_PER_GROUP = 64;

    final Worker worker;
    final BatchRunner<C> runner;

    private final Queue<Connection<C>> ready = new MpscUnboundedArrayQueue<>(1024);
    private final AtomicBoolean scheduled = new AtomicBoolean();
    private final Runnable drain = this::drain;
    private final List<Connection<C>> group = new ArrayList<>(CONNECTIONS_PER_GROUP);
    private final List<Exchange<C>> runnable = new ArrayList<>(CONNECTIONS_PER_GROUP);
    private final List<Dispatcher<C>> toWake = new ArrayList<>(CONNECTIONS_PER_GROUP);

    Dispatcher(Worker worker, BatchRunner<C> runner) {
        this.worker = worker;
        this.runner = runner;
    }

    void post(Connection<C> connection) {
        ready.add(connection);
        wake();
    }

    private void wake() {
        if (!scheduled.getAndSet(true)) {
            worker.loop.execute(drain);
        }
    }

    private void drain() {
        scheduled.set(false);
        // Those that come meanwhile wait for the next turn, so that the sockets get a look in between.
        for (int left = ready.size(); left > 0 && gather(left); left -= group.size()) {
            runGroup();
        }
        group.clear();
    }

    private boolean gather(int most) {
        group.clear();
        runnable.clear();
        int commands = 0;
        while (group.size() < Math.min(most, CONNECTIONS_PER_GROUP) && commands < COMMANDS_PER_GROUP) {
            Connection<C> connection = ready.poll();
            if (connection == null) {
                break;
            }
            group.add(connection);
            if (connection.arriveAt(this)) {
                runnable.add(connection.exchange);
                commands += connection.exchange.batch.count() - connection.exchange.next;
            }
        }
        return !group.isEmpty();
    }

    /** The other workers get their share before this one starts on its system calls. */
    private void runGroup() {
        if (runnable.size() > 1) {
            runner.stageTogether(runnable);
        }
        int staying = 0;
        for (int i = 0; i < group.size(); i++) {
            Connection<C> connection = group.get(i);
            Dispatcher<C> next = connection.runAt(this);
            if (next == this) {
                group.set(staying++, connection);
            } else if (connection.mayTravel()) {
                next.ready.add(connection);
                toWake.add(next);
            }
        }
        for (int i = 0; i < toWake.size(); i++) {
            toWake.get(i).wake();
        }
        toWake.clear();
        for (int i = 0; i < staying; i++) {
            group.get(i).resume();
        }
    }
}
