package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.TcpDriver.Protocol;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** One way to drive a server, such as a protocol with a depth and a batch size. */
record Mode(String name, Turn turn) {
    interface Turn {
        Tally run(Duration duration) throws Exception;
    }

    private static final int CONNECTIONS = 4;
    private static final int MAX_KEYS_PER_READ = 128;

    /** At each depth, reads of many keys and pipelined reads of one. */
    static List<Mode> pipelined(Preset preset, Server server) {
        List<Mode> modes = new ArrayList<>();
        for (int depth : preset.depths()) {
            Plan plan = preset.plan();
            plan.inFlight = depth;
            // Four reads under way on each connection, so that the server always has the next.
            int keys = Math.clamp(depth / CONNECTIONS / 4, 1, MAX_KEYS_PER_READ);
            if (server.isValkey()) {
                modes.add(of("`GET`, " + depth, plan, server.textDriver(Protocol.REDIS, CONNECTIONS, 1)));
                if (keys > 1) {
                    modes.add(of(
                            keys + "-key `MGET`, " + depth,
                            plan,
                            server.textDriver(Protocol.REDIS, CONNECTIONS, keys)));
                }
            } else {
                modes.add(of("`mg`, " + depth, plan, server.textDriver(Protocol.META, CONNECTIONS, keys)));
                modes.add(of(
                        keys + "-key `get`, " + depth, plan, server.textDriver(Protocol.MEMCACHED, CONNECTIONS, keys)));
            }
        }
        return modes;
    }

    /** One key a request, in each protocol that the server has. */
    static List<Mode> singleKey(Plan plan, Server server, int connections) {
        return server.isValkey()
                ? List.of(of("`GET`", plan, server.textDriver(Protocol.REDIS, connections, 1)))
                : List.of(
                        of("`get`", plan, server.textDriver(Protocol.MEMCACHED, connections, 1)),
                        of("`mg`", plan, server.textDriver(Protocol.META, connections, 1)));
    }

    /** Runs each mode in turn until the compilers of the load and of mica have seen them all. */
    static List<Mode> warmed(List<Mode> modes, Duration total) throws Exception {
        for (Mode mode : modes) {
            mode.turn.run(total.dividedBy(modes.size()));
        }
        return modes;
    }

    private static Mode of(String name, Plan plan, Driver.Factory driver) {
        return new Mode(name, duration -> Rounds.run(plan, driver, duration));
    }
}
