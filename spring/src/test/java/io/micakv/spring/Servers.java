package io.micakv.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Small embedded servers, and waiting for them. */
final class Servers {
    private Servers() {}

    static ServerConfig.Builder config() {
        return ServerConfig.builder().port(0).memory(32 << 20).workers(1).pinWorkers(false);
    }

    static String address(MicaServer server) {
        return "127.0.0.1:" + server.address().getPort();
    }

    /** A port to restart on. It lies below the range that the system hands out. */
    static int freePort() {
        for (int port = 20_000 + ThreadLocalRandom.current().nextInt(10_000); ; port += 10) {
            try (MicaServer probe = MicaServer.start(config().port(port).build())) {
                return probe.address().getPort();
            } catch (IOException taken) {
                assertThat(taken).hasMessageContaining("cannot listen");
            }
        }
    }

    static void await(BooleanSupplier condition) {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
        while (!condition.getAsBoolean()) {
            assertThat(System.nanoTime() - deadline)
                    .as("time past the deadline")
                    .isNegative();
            LockSupport.parkNanos(2_000_000);
        }
    }
}
