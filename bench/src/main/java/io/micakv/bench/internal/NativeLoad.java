package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.ClientConfig;
import io.micakv.client.Transport;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.MicaDriver;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Scanner;

/**
 * Drives one mica server through the Java client, from a process that stays warm between turns. As in {@code mica
 * load}, its compiler sees no other driver. It takes an order on each line of its input, and ends with that input.
 */
public final class NativeLoad implements AutoCloseable {
    private static final String RATE = "rate ";
    private static final int FULL_DATAGRAMS = 255;
    private static final Duration COMPILING = Duration.ofSeconds(5);

    private final Preset preset;
    private final Process process;
    private final BufferedReader results;
    private final PrintWriter orders;

    NativeLoad(Preset preset, Server mica) throws IOException {
        this(preset, mica, Transport.AUTO);
    }

    /** Returns when the records are loaded, and both compilers have done their work. */
    NativeLoad(Preset preset, Server mica, Transport transport) throws IOException {
        this.preset = preset;
        process = Jvm.running(
                        NativeLoad.class,
                        Tuning.loadJvmFlags(),
                        preset.name(),
                        Integer.toString(mica.address.getPort()),
                        transport.name())
                .start();
        results = process.inputReader(UTF_8);
        orders = new PrintWriter(process.outputWriter(UTF_8), true);
        run(preset.depths().get(2), FULL_DATAGRAMS, true, COMPILING);
    }

    public static void main(String[] arguments) throws IOException {
        Plan plan = new Preset(arguments[0]).plan();
        InetSocketAddress server =
                new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[1]));
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
        plan.loadsRecords = true;
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            Scanner order = new Scanner(line);
            plan.inFlight = order.nextInt();
            ClientConfig config = ClientConfig.builder(server)
                    .batch(order.nextInt())
                    .offload(order.nextBoolean())
                    .transport(Transport.valueOf(arguments[2]))
                    .build();
            Tally tally = Rounds.run(plan, _ -> new MicaDriver(config, false), Duration.ofMillis(order.nextLong()));
            System.out.println(RATE + Math.round(tally.operationsPerSecond()));
            plan.loadsRecords = false;
        }
    }

    /** The client with its default packing, at each depth. */
    List<Mode> modes(boolean offload) {
        return preset.depths().stream().map(depth -> packed(depth, offload)).toList();
    }

    Mode packed(int depth, boolean offload) {
        return new Mode("packed, " + depth, duration -> run(depth, FULL_DATAGRAMS, offload, duration));
    }

    /** One request a datagram, without offload. */
    Mode unpacked(int depth) {
        return new Mode("unpacked, " + depth, duration -> run(depth, 1, false, duration));
    }

    @Override
    public void close() {
        orders.close();
        process.onExit().join();
    }

    private Tally run(int depth, int batch, boolean offload, Duration duration) throws IOException {
        orders.println(depth + " " + batch + " " + offload + " " + duration.toMillis());
        for (String line = results.readLine(); line != null; line = results.readLine()) {
            if (line.startsWith(RATE)) {
                return Tally.of(Long.parseLong(line.substring(RATE.length())), Duration.ofSeconds(1));
            }
            System.err.println(line);
        }
        throw new IOException("the load process failed");
    }
}
