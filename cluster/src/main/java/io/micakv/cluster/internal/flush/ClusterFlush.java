package io.micakv.cluster.internal.flush;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Flushes every node, as an ordinary client of this one. It blocks, so it never runs on a worker. */
public final class ClusterFlush {
    private static final Duration TIMEOUT = Duration.ofSeconds(60);
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private ClusterFlush() {}

    /** Returns whether it succeeded. */
    public static boolean run(InetSocketAddress ownAddress, byte @Nullable [] secret) {
        ClientConfig.Builder config = ClientConfig.builder(ownAddress).timeout(TIMEOUT);
        Optional.ofNullable(secret).ifPresent(config::secret);
        try (MicaClient client = MicaClient.connect(config.build())) {
            client.flush();
            return true;
        } catch (MicaException e) {
            LOG.warn("a flush_all failed: {}", e.getMessage());
            return false;
        }
    }
}
