package io.micakv.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallPool;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.completion.RequestMeter;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.endpoint.Greeting;
import io.micakv.client.internal.routing.Router;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.UdpReceiver;
import io.micakv.fuzz.Target;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.nio.NioIoHandler;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Whatever a server sends, each call ends once, and its result can be read. An
 * input is a frame, and is also tried as a directory and as a map. The client sends only to sockets that are made here.
 */
public final class ClientTarget implements Target {
    private static final int[] OPCODES = {
        Opcode.GET, Opcode.GET_ITEM, Opcode.STATS, Opcode.HOT_KEYS, Opcode.PUT, Opcode.INCREMENT
    };

    private final ServerSocket streams = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    private final InetSocketAddress sink = (InetSocketAddress) streams.getLocalSocketAddress();
    private final DatagramSocket datagrams = new DatagramSocket(sink);
    private final ManualIoEventLoop loop = new ManualIoEventLoop(Thread.currentThread(), NioIoHandler.newFactory());
    private final ClientSettings settings = ClientConfig.builder(sink)
            .withoutEpoll()
            .transport(Transport.PARTITION_PORTS)
            .build()
            .settings;
    private final Directory directory = new Directory(
            1, 0, 1 << 20, 1452, 0, false, List.of(new Directory.Port(sink.getPort(), 0)), List.of(), 0, 0);

    public ClientTarget() throws IOException {}

    @Override
    public List<byte[]> seeds() {
        Frame header = header();
        header.count = OPCODES.length;
        header.length = Frame.HEADER_BYTES + OPCODES.length * (ReplyEntry.HEADER_BYTES + 20);
        ByteBuffer replies = ByteBuffer.allocate(header.length).order(ByteOrder.LITTLE_ENDIAN);
        header.write(replies, 0);
        for (int id = 0; id < OPCODES.length; id++) {
            int at = Frame.HEADER_BYTES + id * (ReplyEntry.HEADER_BYTES + 20);
            replies.putLong(at, ReplyEntry.headOf(id, ReplyEntry.OK, 20, false));
            replies.put(at + ReplyEntry.HEADER_BYTES, (byte) 11);
        }
        Member member = new Member("a", "host", 1, 2, 1, 1, 1, 1, 1, false);
        ClusterMap map = new ClusterMap(
                1,
                new ClusterMap.Rules(1, 1, true, false),
                List.of(member),
                new int[HashRing.SLOTS][1],
                new byte[HashRing.SLOTS]);
        return List.of(replies.array(), directory.encode(), map.encode());
    }

    @Override
    public boolean run(byte[] input) {
        ByteBuffer buffer = ByteBuffer.wrap(input).order(ByteOrder.LITTLE_ENDIAN);
        return runAsReplies(buffer) | Directory.decode(buffer, 0, input.length) != null | isMap(input);
    }

    @Override
    public void close() throws IOException {
        datagrams.close();
        streams.close();
        loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
        while (loop.inEventLoop() && !loop.isTerminated()) {
            loop.runNow();
        }
    }

    private boolean runAsReplies(ByteBuffer input) {
        TurnClock clock = new TurnClock(System::nanoTime);
        RequestMeter meter = new RequestMeter();
        Completions completions =
                new Completions(clock, settings.timeoutNanos(), new CallPool(1), meter, null, Reply::new);
        LinkFactory links = new LinkFactory(settings, loop, new UdpReceiver(settings));
        Map<String, List<InetAddress>> addresses = Map.of(sink.getHostString(), List.of(sink.getAddress()));
        Router router = new Router(settings, addresses, links, clock, completions, meter, null, _ -> {});
        router.bootstrap().onDirectory(new Greeting(sink, false, 0, 1, 1, directory));
        List<Integer> ended = new ArrayList<>();
        List<RuntimeException> faults = new ArrayList<>();
        for (int opcode : OPCODES) {
            Call call = Call.internal(opcode, clock.nowNanos() + settings.timeoutNanos(), (_, reply) -> {
                ended.add(opcode);
                read(opcode, reply, faults);
            });
            call.setData(new byte[Opcode.hasKey(opcode) ? 1 : 0], new byte[0]);
            router.add(call);
        }
        router.send();
        router.bootstrap().replies().onFrames(null, input, input.capacity());
        boolean allAnswered = ended.size() == OPCODES.length;
        router.close();
        loop.runNow();
        assertThat(faults).isEmpty();
        assertThat(ended).hasSize(OPCODES.length).doesNotHaveDuplicates();
        return allAnswered;
    }

    private static void read(int opcode, Reply reply, List<RuntimeException> faults) {
        try {
            AsyncClient.itemOf(reply);
            if (opcode == Opcode.STATS || opcode == Opcode.HOT_KEYS) {
                AsyncClient.hottestFirst(reply);
            }
        } catch (BufferUnderflowException cutReport) {
            // AsyncClient makes it UNSUPPORTED.
            if (opcode != Opcode.STATS && opcode != Opcode.HOT_KEYS) {
                faults.add(cutReport);
            }
        } catch (RuntimeException e) {
            faults.add(e);
        }
    }

    private static boolean isMap(byte[] input) {
        try {
            return ClusterMap.decode(input).primary(0) >= 0;
        } catch (IOException refused) {
            return false;
        }
    }

    private static Frame header() {
        Frame header = new Frame();
        header.kind = Frame.REPLIES;
        header.bootId = 1;
        header.session = 1;
        return header;
    }
}
