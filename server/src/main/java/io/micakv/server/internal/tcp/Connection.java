package io.micakv.server.internal.tcp;

import io.micakv.protocol.internal.channel.DirectWrites;
import io.micakv.protocol.internal.channel.InPlaceReads;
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
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One client of a codec's port. Its home worker does the I/O and the decoding; the batch then visits the owners of its
 * keys and comes back. While the batch is away, the home worker touches nothing of it. It runs no further commands
 * while its replies are not being taken, and {@link InputQueue} bounds its memory.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write or close that fails ends the connection.
final class Connection<C extends Command> extends ChannelInboundHandlerAdapter {

    private static final long LOGIN_SECONDS = 10;
    private static final long TRIM_SECONDS = 1;
    /** After this many batches in a row, the worker's other clients get a turn. */
    private static final int BATCHES_PER_TURN = 8;

    final Exchange<C> exchange;

    private final Workers workers;
    private final List<Dispatcher<C>> dispatchers;
    private final @Nullable ClusterProxy<C> proxy;
    private final Codec<C> codec;
    private final Worker home;
    private final Dispatcher<C> atHome;
    private final Channel channel;

    private final Batch<C> batch;
    private final Codec.Handler<C> handler;
    private final Codec.Decoder decoder;
    private final InputQueue queued;

    private final Runnable comeHome = this::resume;
    private final Runnable trim = this::trim;
    private final Consumer<Worker> runWithAllWorkers = this::runWithAllWorkers;
    /** Whether the batch is with another worker, or in a task queue. */
    private boolean away;

    private boolean serving;

    /** Whether all the input has been decoded that can be, so that no command points into it. */
    private boolean awaitsInput = true;

    /** Whether the worker that has the batch is to run it. */
    private boolean runnable;

    private boolean trimScheduled;
    private boolean inputEnded;
    private boolean failed;
    private boolean ended;

    Connection(Pipeline<C> pipeline, Exchange<C> exchange, Worker home, Channel channel) {
        workers = pipeline.workers;
        dispatchers = pipeline.dispatchers;
        proxy = pipeline.proxy;
        codec = pipeline.codec;
        queued = new InputQueue(channel, pipeline.sharedBytes);
        this.exchange = exchange;
        this.home = home;
        this.channel = channel;
        atHome = dispatchers.get(home.index);
        exchange.channel = channel;
        exchange.home = home;
        batch = exchange.batch;
        handler = atHome.runner.handler;
        decoder = handler.newDecoder(batch);
        decoder.onOpen(channel.localAddress(), channel.remoteAddress());
        channel.closeFuture().addListener(_ -> decoder.onClose());
        // A client may send its commands, close its side, and still wait for the replies.
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        channel.config().setRecvByteBufAllocator(new InPlaceReads(this::spaceToRead));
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
        if (batch.input.acceptRead(bytes)) {
            awaitsInput = false;
            bytes.release();
        } else {

            queued.add(bytes);
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        if (away || ended) {
            serve();
        } else {
            leaveFor(atHome);
        }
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

    /** On a worker that has taken this from its queue. Returns whether there are commands to run there. */
    boolean arriveAt(Dispatcher<C> here) {
        if (here == atHome) {
            exchange.clientGone = !channel.isActive();
            boolean mayRun = !ended && !failed && (exchange.clientGone || channel.isWritable());
            if (mayRun
                    && exchange.isDone()
                    && exchange.output.length == 0
                    && exchange.barrier.state() == CommitBarrier.State.COMMITTED) {
                try {
                    refill();
                } catch (OutOfMemoryError | RuntimeException e) {
                    failed = true;
                }
            }
            runnable = mayRun && !failed && needsAnotherWorker();
        } else {
            runnable = true;
        }
        return runnable;
    }

    /** Follows {@link #arriveAt}, and returns where the batch goes next. If it stays, {@link #resume} follows. */
    Dispatcher<C> runAt(Dispatcher<C> here) {
        try {
            if (runnable) {
                run(here);
            }
        } catch (OutOfMemoryError | RuntimeException e) {
            failed = true;
        }
        return runnable && !failed && needsAnotherWorker() ? nextOwner() : atHome;
    }

    /** On the home worker, when the batch is back. */
    void resume() {
        away = false;
        if (failed && !ended) {
            abort();
        }
        serve();
    }

    private @Nullable ByteBuf spaceToRead() {
        return !away && !ended && awaitsInput && queued.isEmpty() ? batch.input.spaceToRead() : null;
    }

    private void trim() {
        trimScheduled = false;
        if (!away && awaitsInput) {
            exchange.trim();
        }
    }

    private void serve() {
        if (!away && !serving) {
            serving = true;
            exchange.clientGone = !channel.isActive();
            try {
                advance();
            } catch (OutOfMemoryError | RuntimeException e) {
                abort();
            } finally {
                serving = false;
            }
        }
        if (ended || workers.stop.isDone()) {
            queued.clear();
        }
        // Another worker may be changing these lengths, which does no harm to an estimate.
        queued.onProgress(ended ? 0 : batch.bytes());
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
            if (exchange.needsAllWorkers) {
                away = true;
                if (mayTravel()) {
                    workers.rendezvous.post(runWithAllWorkers);
                }
                return;
            }
            if (exchange.remote) {
                exchange.remote = false;
                away = true;
                Objects.requireNonNull(proxy).forward(exchange, () -> postTo(atHome));
                return;
            }
            if (exchange.isDone() && !refill()) {
                if (decoder.isClosing() || inputEnded) {
                    end();
                } else if (!trimScheduled && exchange.hasLargeBuffers()) {
                    trimScheduled = true;
                    home.loop.schedule(trim, TRIM_SECONDS, TimeUnit.SECONDS);
                }
                return;
            }
            if (turns == BATCHES_PER_TURN) {
                leaveFor(atHome);
                return;
            }
            run(atHome);
            if (needsAnotherWorker()) {
                leaveFor(nextOwner());
                return;
            }
        }
    }

    private boolean refill() {
        exchange.clear();
        decoder.decode();
        while (batch.count() == 0 && !queued.isEmpty() && !decoder.isClosing()) {
            queued.moveTo(batch.input);
            decoder.decode();
        }
        awaitsInput = batch.count() == 0;
        return !awaitsInput;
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
            // After part of a reply, an error would be read as the rest of it.
            if (exchange.sent == 0) {
                channel.write(Unpooled.wrappedBuffer(codec.replyTo(Failure.UNCONFIRMED)));
            }
            end();
            return false;
        }
        exchange.barrier.clear();
        if (output.length > 0 && channel.isActive()) {
            handler.countTraffic(0, output.length);
            DirectWrites.send(channel, output.view(), exchange.sent, output.length);
            home.onSent(output.length);
        }
        exchange.sent = 0;
        output.discard(output.length);
        return true;
    }

    private void run(Dispatcher<C> here) {
        try {
            here.runner.run(exchange);
        } catch (RuntimeException e) {
            // The table may be half changed, so the server must not go on.
            workers.stop.completeExceptionally(e);
            throw e;
        }
    }

    private void runWithAllWorkers(Worker here) {
        try {
            run(dispatchers.get(here.index));
        } catch (OutOfMemoryError | RuntimeException e) {
            failed = true;
        }
        postTo(atHome);
    }

    private Dispatcher<C> nextOwner() {
        return dispatchers.get(workers.ownerOf(batch.get(exchange.next).partition).index);
    }

    /** On the home worker. */
    private void leaveFor(Dispatcher<C> next) {
        away = true;
        postTo(next);
    }

    private void postTo(Dispatcher<C> next) {
        if (mayTravel()) {
            next.post(this);
        }
    }

    /** Returns false, and frees the buffers, if the server stops and so another worker may never take the batch. */
    boolean mayTravel() {
        boolean stopping = workers.stop.isDone();
        if (stopping) {
            exchange.release();
        }
        return !stopping;
    }

    private boolean needsAnotherWorker() {
        return !exchange.isDone()
                && !exchange.stalled
                && !exchange.remote
                && !exchange.needsAllWorkers
                && exchange.output.length < Exchange.FULL_BYTES;
    }

    private void end() {
        ended = true;
        exchange.release();
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }

    /** A buffer could not grow or the codec failed, so a command may be half answered and nothing more can be said. */
    private void abort() {
        ended = true;
        exchange.release();
        channel.close();
    }
}
