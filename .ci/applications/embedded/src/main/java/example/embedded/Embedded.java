package example.embedded;

import example.probe.Probe;
import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;

/** The server, with Netty 4.2 under its own name, and the client in one JVM. */
public final class Embedded {
    private Embedded() {}

    public static void main(String[] arguments) throws Exception {
        try (MicaServer server = MicaServer.start(
                ServerConfig.builder().port(0).workers(1).pinWorkers(false).build())) {
            System.out.println(Probe.run("127.0.0.1:" + server.address().getPort()));
        }
    }
}
