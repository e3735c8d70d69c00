package example;

import static java.nio.charset.StandardCharsets.UTF_8;

import example.probe.Probe;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import io.netty.channel.epoll.Epoll;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/** Calls a gRPC service that answers from mica. mica loads its native library first here, and last beside Lettuce. */
public final class BesideGrpc {
    private static final MethodDescriptor<String, String> PROBE = MethodDescriptor.newBuilder(new Text(), new Text())
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName("Cache/Probe")
            .build();

    private BesideGrpc() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        Probe.run(arguments[0]);
        InetAddress loopback = InetAddress.getLoopbackAddress();
        Server server = NettyServerBuilder.forAddress(new InetSocketAddress(loopback, 0))
                .addService(ServerServiceDefinition.builder("Cache")
                        .addMethod(PROBE, ServerCalls.asyncUnaryCall(BesideGrpc::answer))
                        .build())
                .build()
                .start();
        ManagedChannel channel = NettyChannelBuilder.forAddress(new InetSocketAddress(loopback, server.getPort()))
                .usePlaintext()
                .build();
        try {
            String mica = ClientCalls.blockingUnaryCall(channel, PROBE, CallOptions.DEFAULT, arguments[0]);
            System.out.println(mica + " grpc=" + (Epoll.isAvailable() ? "epoll" : "nio"));
        } finally {
            channel.shutdownNow();
            server.shutdownNow();
        }
    }

    private static void answer(String micaAddress, StreamObserver<String> reply) {
        try {
            reply.onNext(Probe.run(micaAddress));
            reply.onCompleted();
        } catch (InterruptedException e) {
            reply.onError(e);
        }
    }

    private static final class Text implements MethodDescriptor.Marshaller<String> {
        @Override
        public InputStream stream(String text) {
            return new ByteArrayInputStream(text.getBytes(UTF_8));
        }

        @Override
        public String parse(InputStream bytes) {
            try {
                return new String(bytes.readAllBytes(), UTF_8);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }
}
