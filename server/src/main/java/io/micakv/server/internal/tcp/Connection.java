package io.micakv.server.internal.tcp;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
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
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One client of a codec's port. Its home worker does the I/O and the decoding; the batch then visits the owners of its
 * keys and comes back. While the batch is away, the home worker touches nothing of it. The connection stops reading
 * while its replies are not being taken, so its memory is bounded.
 */
@SuppressWarnings(
        "FutureReturnValueIgnored") // A failed write or close ends the connection, which is all there is to do.
final class Connection<C extends Command> extends ChannelInboundHandlerAdapter {
    private static final int MAX_QUEUED_BYTES = 128 << 10;
    private static final long LOGIN_SECONDS = 10;
    /** After this many batches in a row, the worker's other clients get a turn. */
    private static final int BATCHES_PER_TURN = 8;

    private final Workers workers;
    private final List<BatchRunner<C>> runners;
    private final @Nullable ClusterProxy<C> proxy;
    private final Codec<C> codec;
    private final Worker home;
    private final Channel channel;
    private final Exchange<C> exchange;
    private final Batch<C> batch;
    private final Codec.Handler<C> handler;
    private final Codec.Decoder decoder;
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

    Connection(
            Workers workers,
            List<BatchRunner<C>> runners,
            @Nullable ClusterProxy<C> proxy,
            Codec<C> codec,
            Exchange<C> exchange,
            Worker home,
            Channel channel) {
        this.workers = workers;
        this.runners = runners;
        this.proxy = proxy;
        this.codec = codec;
        this.exchange = exchange;
        this.home = home;
        this.channel = channel;
        holder = home;
        batch = exchange.batch;
        handler = runners.get(home.index).handler;
        decoder = handler.newDecoder(batch);
        // A client may send its commands, close its side, and still wait for the replies.
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        channel.config()
                .<MaxMessagesRecvByteBufAllocator>getRecvByteBufAllocator()
                .maxMessagesPerRead(2);
        if (!decoder.isAuthenticated()) {
            Future<?> deadline = home.loop.schedule(
                    () -> decoder.isAuthenticated() ? null : channel.close(), LOGIN_SECONDS, TimeUnit.SECONDS);
            channel.closeFuture().addListener(_ -> deadline.cancel(false));
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        handler.countTraffic(bytes.readableBytes(), 0);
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
            exchange.clientGone = !channel.isActive();
            try {
                advance();
            } catch (OutOfMemoryError e) {
                abort();
            } finally {
                serving = false;
            }
        }
        if (ended || workers.stop.isDone()) {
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
            if (exchange.stalled) {
                exchange.stalled = false;
                away = true;
                home.loop.schedule(comeHome, 1, TimeUnit.MILLISECONDS);
                return;
            }
            if (channel.isActive() && !channel.isWritable()) {
                return;
            }
            if (exchange.remote) {
                exchange.remote = false;
                away = true;
                Objects.requireNonNull(proxy).forward(exchange, () -> handTo(home));
                return;
            }
            if (exchange.isDone() && !refill()) {
                if (decoder.isClosing() || inputEnded) {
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
        exchange.clear();
        decoder.decode();
        if (batch.count() == 0 && !queued.isEmpty() && !decoder.isClosing()) {
            for (ByteBuf bytes = queued.poll(); bytes != null; bytes = queued.poll()) {
                batch.input.append(bytes);
                bytes.release();
            }
            queuedBytes = 0;
            decoder.decode();
        }
        return batch.count() > 0;
    }

    /**
     * Returns false if the replies must wait. A client that has gone gets none, but the writes that it sent still run.
     */
    private boolean sendOutput() {
        IoBuffer output = exchange.output;
        CommitBarrier.State state = exchange.barrier.state();
        if (state == CommitBarrier.State.PENDING) {
            away = true;
            home.commitWaiters.await(exchange.barrier, comeHome);
            return false;
        }
        if (state == CommitBarrier.State.LOST) {
            channel.write(Unpooled.wrappedBuffer(codec.replyTo(Failure.UNCONFIRMED)));
            end();
            return false;
        }
        exchange.barrier.clear();
        if (output.length > 0 && channel.isActive()) {
            handler.countTraffic(0, output.length);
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
            runners.get(worker.index).run(exchange);
        } catch (RuntimeException e) {
            // The table may be half changed, so the server must not go on.
            workers.stop.completeExceptionally(e);
            throw e;
        }
    }

    private boolean needsAnotherWorker() {
        return !exchange.isDone()
                && !exchange.stalled
                && !exchange.remote
                && exchange.output.length < Exchange.FULL_BYTES;
    }

    private Worker nextOwner() {
        return workers.ownerOf(batch.get(exchange.next).partition);
    }

    /** A connection is in one task queue at most. */
    private void handTo(Worker worker) {
        if (home.loop.inEventLoop()) {
            away = true;
        }
        holder = worker;
        if (workers.stop.isDone()) {
            exchange.release();
        } else {
            worker.loop.execute(worker.equals(home) ? comeHome : visit);
        }
    }

    private void end() {
        ended = true;
        exchange.release();
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }

    /** A buffer could not grow, so a command may be half answered and nothing more can be said. */
    private void abort() {
        ended = true;
        exchange.release();
        channel.close();
    }

    private void dropQueued() {
        queued.forEach(ByteBuf::release);
        queued.clear();
        queuedBytes = 0;
    }
}
