package io.micakv.server.internal.memcached;

import io.micakv.server.internal.Counters;
import io.micakv.server.internal.Debt;
import io.micakv.server.internal.Worker;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.MaxMessagesRecvByteBufAllocator;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * One client of the memcached port. Its home worker does the I/O and the parsing; the batch then visits the owners of
 * its keys and comes back. It stops reading while its replies are not being taken, so its memory is bounded.
 */
@SuppressWarnings(
        "FutureReturnValueIgnored") // A failed write or close ends the connection, which is all there is to do.
final class TextConnection extends ChannelInboundHandlerAdapter {
    private static final int MAX_QUEUED_BYTES = 128 << 10;
    private static final long LOGIN_SECONDS = 10;
    /** After this many batches in a row, the worker's other clients get a turn. */
    private static final int BATCHES_PER_TURN = 8;

    private final TextDoor door;
    private final Worker home;
    private final Channel channel;
    private final Batch batch;
    private final Parser parser;
    private final Counters<TextCounter> counters;
    /** Input that has not joined the batch's, which must stay in place while commands point into it. */
    private final Queue<ByteBuf> queued = new ArrayDeque<>();

    private final Runnable visit = this::visit;
    private final Runnable comeHome = this::comeHome;
    private Worker holder;
    private int queuedBytes;
    /** Whether the batch is with another worker, or in a task queue. */
    private boolean away;

    private boolean serving;
    private boolean inputEnded;
    private boolean failed;
    private boolean ended;

    TextConnection(TextDoor door, Worker home, Channel channel) {
        this.door = door;
        this.home = home;
        this.channel = channel;
        holder = home;
        counters = door.runnerOf(home).access.counters;
        counters.increment(TextCounter.TOTAL_CONNECTIONS);
        batch = new Batch(door.shared.keyHash, door.shared.partitions.length);
        Login login = new Login(door.shared.settings.secret(), counters);
        parser = new Parser(door, batch, login);
        // A client may send its commands, close its side, and still wait for the replies.
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        channel.config()
                .<MaxMessagesRecvByteBufAllocator>getRecvByteBufAllocator()
                .maxMessagesPerRead(2);
        if (!login.isDone()) {
            Future<?> deadline =
                    home.loop.schedule(() -> login.isDone() ? null : channel.close(), LOGIN_SECONDS, TimeUnit.SECONDS);
            channel.closeFuture().addListener(_ -> deadline.cancel(false));
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        counters.add(TextCounter.BYTES_READ, bytes.readableBytes());
        // Counted by capacity, or a trickle of single bytes could hold many buffers.
        queuedBytes += bytes.capacity();
        queued.add(bytes);
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        serve();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        serve();
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        inputEnded |= event instanceof ChannelInputShutdownEvent;
        serve();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        inputEnded = true;
        serve();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }

    private void serve() {
        if (!away && !serving) {
            serving = true;
            batch.unheard = !channel.isActive();
            try {
                advance();
            } catch (OutOfMemoryError e) {
                abort();
            } finally {
                serving = false;
            }
        }
        if (ended || door.shared.stop.isDone()) {
            dropQueued();
        }
        if (channel.isActive()) {
            channel.config().setAutoRead(queuedBytes < MAX_QUEUED_BYTES);
        }
    }

    /** Goes on until it must wait for input, for the client to read, or for another worker. */
    private void advance() {
        for (int turns = 0; !ended; turns++) {
            if (!needsAnotherWorker() && !sendOutput()) {
                return;
            }
            if (batch.stalled) {
                batch.stalled = false;
                away = true;
                home.loop.schedule(comeHome, 1, TimeUnit.MILLISECONDS);
                return;
            }
            if (channel.isActive() && !channel.isWritable()) {
                return;
            }
            if (batch.remote) {
                batch.remote = false;
                away = true;
                Objects.requireNonNull(door.proxy).forward(batch, () -> handTo(home));
                return;
            }
            if (batch.isDone() && !refill()) {
                if (parser.closing || inputEnded) {
                    end();
                }
                return;
            }
            if (turns == BATCHES_PER_TURN) {
                handTo(home);
                return;
            }
            run(home);
            if (needsAnotherWorker()) {
                handTo(nextOwner());
                return;
            }
        }
    }

    private boolean refill() {
        batch.clear();
        parser.parse();
        if (batch.count == 0 && !queued.isEmpty() && !parser.closing) {
            for (ByteBuf bytes = queued.poll(); bytes != null; bytes = queued.poll()) {
                batch.input.append(bytes);
                bytes.release();
            }
            queuedBytes = 0;
            parser.parse();
        }
        return batch.count > 0;
    }

    /**
     * Returns false if the replies must wait. A client that has gone gets none, but the writes that it sent still run.
     */
    private boolean sendOutput() {
        TextBuffer output = batch.output;
        Debt.State state = batch.debt.state();
        if (state == Debt.State.OPEN) {
            away = true;
            home.creditors.await(batch.debt, comeHome);
            return false;
        }
        if (state == Debt.State.LOST) {
            channel.write(Unpooled.wrappedBuffer(Lines.UNCONFIRMED));
            end();
            return false;
        }
        batch.debt.clear();
        if (output.length > 0 && channel.isActive()) {
            counters.add(TextCounter.BYTES_WRITTEN, output.length);
            channel.writeAndFlush(output.copyOut(channel.alloc()), channel.voidPromise());
        }
        output.discard(output.length);
        return true;
    }

    private void visit() {
        try {
            run(holder);
        } catch (OutOfMemoryError e) {
            failed = true;
        }
        handTo(!failed && needsAnotherWorker() ? nextOwner() : home);
    }

    private void comeHome() {
        away = false;
        if (failed) {
            abort();
        }
        serve();
    }

    private void run(Worker worker) {
        try {
            door.runnerOf(worker).run(batch);
        } catch (RuntimeException e) {
            // The table may be half changed, so the server must not go on.
            door.shared.stop.completeExceptionally(e);
            throw e;
        }
    }

    private boolean needsAnotherWorker() {
        return !batch.isDone() && !batch.stalled && !batch.remote && batch.output.length < Batch.FULL_BYTES;
    }

    private Worker nextOwner() {
        return door.shared.workers[door.shared.settings.ownerOf(batch.get(batch.next).partition)];
    }

    /** A connection is in one task queue at most. */
    private void handTo(Worker worker) {
        if (home.loop.inEventLoop()) {
            away = true;
        }
        holder = worker;
        if (door.shared.stop.isDone()) {
            batch.release();
        } else {
            worker.loop.execute(worker.equals(home) ? comeHome : visit);
        }
    }

    private void end() {
        ended = true;
        batch.release();
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }

    /** A buffer could not grow, so a command may be half answered and nothing more can be said. */
    private void abort() {
        ended = true;
        batch.release();
        channel.close();
    }

    private void dropQueued() {
        queued.forEach(ByteBuf::release);
        queued.clear();
        queuedBytes = 0;
    }
}
