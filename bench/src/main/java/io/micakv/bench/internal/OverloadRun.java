package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.protocol.internal.UdpOptions;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.LinuxSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * Offers a running one-partition server the reference workload at fixed rates, with no window and no back-off, and
 * prints how many requests it answered. The public client cannot do this, because it slows down under loss.
 *
 * <p>Arguments: the server's base port on loopback, its process id, and the number of records that it holds.
 */
public final class OverloadRun {
    private static final int BATCHES = 4096;
    private static final int REQUESTS_PER_BATCH = 512;
    private static final int WRITE_ONE_IN = 20;
    private static final int VALUE_BYTES = 64;
    private static final int ROUNDS = 5;
    private static final long STEP_NANOS = 2_000_000_000L;

    private record GsoBatch(int offset, int length, int stride, int requests) {}

    private final ByteBuffer input = Frame.allocate(65_536);
    private final ByteBuffer output = Frame.allocate(BATCHES * REQUESTS_PER_BATCH * 48);
    private final List<GsoBatch> batches = new ArrayList<>();
    private final Frame frame = new Frame();
    private final LinuxSocket socket;
    private int nextBatch;
    private long floor;
    private int packed;

    private OverloadRun(int port, int records) throws IOException {
        Epoll.ensureAvailability();
        InetAddress loopback = InetAddress.getLoopbackAddress();
        socket = LinuxSocket.newSocketDgram(false);
        socket.setReceiveBufferSize(8 << 20);
        socket.setSendBufferSize(8 << 20);
        socket.setIntOpt(UdpOptions.SOL_UDP, UdpOptions.UDP_GRO, 1);
        socket.connect(new InetSocketAddress(loopback, port));
        hello(0);
        long token = frame.token;
        int length = hello(token);
        Directory directory =
                Objects.requireNonNull(Directory.decode(input, Frame.HEADER_BYTES, length - Frame.HEADER_BYTES));
        socket.connect(new InetSocketAddress(
                loopback, directory.partitions().getFirst().number()));
        encode(directory, token, records);
    }

    public static void main(String[] arguments) throws IOException {
        OverloadRun run = new OverloadRun(Integer.parseInt(arguments[0]), Integer.parseInt(arguments[2]));
        Path status = Path.of("/proc", arguments[1], "status");
        double estimate = run.offer(20e6)[1];
        System.out.println("round  peak M/s  offered M/s  answered M/s  ratio  server memory");
        for (int round = 1; round <= ROUNDS; round++) {
            double peak = 0;
            for (double share : new double[] {0.9, 1.05, 1.2}) {
                peak = Math.max(peak, run.offer(share * estimate)[1]);
            }
            double[] twice = run.offer(2 * peak);
            estimate = peak;
            String memory = Files.readAllLines(status).stream()
                    .filter(line -> line.startsWith("VmRSS"))
                    .findFirst()
                    .orElseThrow();
            System.out.printf(
                    "%5d  %8.2f  %11.2f  %12.2f  %5.2f  %s%n",
                    round, peak / 1e6, twice[0] / 1e6, twice[1] / 1e6, twice[1] / peak, memory.replaceAll("\\s+", " "));
        }
    }

    /** Returns the rates offered and answered. */
    private double[] offer(double perSecond) throws IOException {
        long start = System.nanoTime();
        long sent = 0;
        long answered = 0;
        for (long elapsed = 0; elapsed < STEP_NANOS; elapsed = System.nanoTime() - start) {
            for (int i = 0; i < 4 && sent < perSecond * elapsed / 1e9; i++) {
                sent += sendGsoBatch();
            }
            answered += receive();
        }
        // The backlog must not count toward the next step.
        while (System.nanoTime() - start < STEP_NANOS + STEP_NANOS / 10) {
            receive();
        }
        return new double[] {sent * 1e9 / STEP_NANOS, answered * 1e9 / STEP_NANOS};
    }

    private int sendGsoBatch() throws IOException {
        GsoBatch batch = batches.get(nextBatch++ % batches.size());
        floor += REQUESTS_PER_BATCH / WRITE_ONE_IN + 1;
        for (int at = batch.offset; at < batch.offset + batch.length; at += batch.stride) {
            output.putLong(at + Frame.HEADER_BYTES - Long.BYTES, floor);
        }
        socket.setIntOpt(UdpOptions.SOL_UDP, UdpOptions.UDP_SEGMENT, batch.stride);
        socket.send(output, batch.offset, batch.offset + batch.length);
        return batch.requests;
    }

    private int receive() throws IOException {
        int replies = 0;
        for (int length = socket.recv(input, 0, input.capacity());
                length > 0;
                length = socket.recv(input, 0, input.capacity())) {
            for (int at = 0; frame.read(input, at, length - at); at += frame.length) {
                replies += frame.kind == Frame.REPLIES ? frame.count : 0;
            }
        }
        return replies;
    }

    private int hello(long token) throws IOException {
        Frame hello = new Frame();
        hello.kind = Frame.HELLO;
        hello.length = Frame.HEADER_BYTES;
        hello.token = token;
        hello.write(output, 0);
        socket.send(output, 0, Frame.HEADER_BYTES);
        LockSupport.parkNanos(200_000_000);
        int length = socket.recv(input, 0, input.capacity());
        if (!frame.read(input, 0, length)) {
            throw new IOException("the server does not answer");
        }
        return length;
    }

    private void encode(Directory directory, long token, int records) {
        FramePacker packer = new FramePacker(output, (offset, length, stride) -> {
            batches.add(new GsoBatch(offset, length, stride, packed));
            packed = 0;
            return offset + length;
        });
        packer.configure(directory.maxDatagramBytes(), Frame.MAX_ENTRIES, true);
        packer.header().set(frame);
        packer.header().kind = Frame.REQUESTS;
        packer.header().token = token;
        KeyHash keyHash = new KeyHash(directory.seed());
        SplittableRandom random = new SplittableRandom(1);
        for (int batch = 0; batch < BATCHES; batch++) {
            for (int i = 0; i < REQUESTS_PER_BATCH; i++) {
                byte[] key = HexFormat.of()
                        .toHexDigits((long) random.nextInt(records))
                        .getBytes(US_ASCII);
                int opcode = i % WRITE_ONE_IN == 0 ? Opcode.PUT : Opcode.GET;
                int header = RequestEntry.headerBytes(opcode);
                int at = packer.reserve(header + key.length + (opcode == Opcode.PUT ? VALUE_BYTES : 0));
                RequestEntry.writeHead(output, at, opcode, key.length, 0, i, keyHash.of(key, 0, key.length));
                if (opcode == Opcode.PUT) {
                    RequestEntry.writeTail(output, at, VALUE_BYTES, 0, i / WRITE_ONE_IN, 0, 0);
                }
                output.put(at + header, key);
                packed++;
            }
            packer.endGsoBatch();
        }
    }
}
