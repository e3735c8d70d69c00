package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.server.internal.Probe;
import io.micakv.server.internal.host.Host;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ServerConfigTest {
    @Test
    void eachProblemIsNamed() {
        Map<String, ServerConfig.Builder> cases = Map.of(
                "memory of 1KiB is too little: the least is 64KiB",
                        TestServer.config().memory(1024),
                "available on this host", TestServer.config().memory(1L << 50),
                "workers must be from 1 to 128, not 0", TestServer.config().workers(0),
                "partitions must be from 2 to 256, not 1",
                        TestServer.config().workers(2).partitions(1),
                "port must be from 0 to 65534, not 65535", TestServer.config().port(65_535),
                "item size must be", TestServer.config().itemSize(0),
                "a store evicts nothing", TestServer.config().mode(Mode.STORE).eviction(Eviction.LRU),
                "CPU 9999 is not among", TestServer.config().pinWorkers(true).cpus(List.of(9999)),
                "at least 16 bytes", TestServer.config().secret(new byte[15]),
                "MTU must be", TestServer.config().mtu(576));
        cases.forEach((message, config) -> assertThatThrownBy(config::build)
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message));
    }

    @Test
    void aWorkerIsPinnedToItsCpu() throws IOException {
        List<Integer> allowed = Host.allowedCpus();
        for (int cpu : List.of(allowed.getFirst(), allowed.getLast())) {
            try (TestServer server =
                    TestServer.start(TestServer.config().pinWorkers(true).cpus(List.of(cpu)))) {
                assertThat(Probe.cpusOfFirstWorker(server.node)).containsExactly(cpu);
            }
        }
        assertThat(Host.allowedCpus()).isEqualTo(allowed);
    }

    @Test
    void aThreadThatCannotBePinnedRunsWhereItDid() {
        List<Integer> allowed = Host.allowedCpus();
        assertThat(Host.pinTo(1023)).isFalse();
        assertThat(Host.allowedCpus()).isEqualTo(allowed);
    }
}
