package io.micakv.http.internal;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One HTTP connection, on the HTTP thread. It reads a request only once the previous response has been written, which
 * bounds its memory, and it closes when a request and its response take too long.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close ends the connection.
final class HttpConnection extends SimpleChannelInboundHandler<FullHttpRequest> {
    private final Router router;
    private final Duration requestTimeout;
    private @Nullable Future<?> deadline;

    HttpConnection(Router router, Duration requestTimeout) {
        this.router = router;
        this.requestTimeout = requestTimeout;
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        awaitRequest(context);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        cancelDeadline();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, FullHttpRequest request) {
        context.channel().config().setAutoRead(false);
        boolean wellFormed = request.decoderResult().isSuccess();
        CompletableFuture<Response> response;
        try {
            response = wellFormed
                    ? router.answer(request)
                    : Response.text(HttpResponseStatus.BAD_REQUEST, "this is not HTTP, or its head is too long")
                            .asFuture();
        } catch (IOException | RuntimeException e) {
            response = CompletableFuture.failedFuture(e);
        }
        response.exceptionally(Response::ofFailure)
                .thenAcceptAsync(answer -> send(context, answer.encode(), wellFormed), context.executor());
    }

    private void send(ChannelHandlerContext context, FullHttpResponse response, boolean keepOpen) {
        if (!keepOpen) {
            HttpUtil.setKeepAlive(response, false);
        }
        context.writeAndFlush(response).addListener(written -> {
            if (written.isSuccess() && context.channel().isActive()) {
                awaitRequest(context);
            } else {
                context.close();
            }
        });
    }

    private void awaitRequest(ChannelHandlerContext context) {
        cancelDeadline();
        deadline = context.executor().schedule(() -> context.close(), requestTimeout.toNanos(), TimeUnit.NANOSECONDS);
        context.channel().config().setAutoRead(true);
    }

    private void cancelDeadline() {
        if (deadline != null) {
            deadline.cancel(false);
        }
    }
}
