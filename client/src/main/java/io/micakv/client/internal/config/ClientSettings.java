package io.micakv.client.internal.config;

import io.micakv.client.Transport;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The values of a {@code ClientConfig}, which has checked them. No one changes the arrays, so any thread may read it.
 */
@SuppressWarnings("ArrayRecordComponent")
public record ClientSettings(
        List<ServerAddress> servers,
        Transport transport,
        boolean lazyConnect,
        boolean failFast,
        long timeoutNanos,
        int maxPending,
        int batch,
        boolean offload,
        boolean busyPoll,
        byte @Nullable [] secret,
        boolean replicaReads,
        long nearBytes,
        long nearStalenessNanos,
        List<byte[]> nearKeys,
        HostResolver resolver,
        boolean epoll,
        boolean bursts) {
    /** The servers as {@code host:port}, for messages. It never shows the secret. */
    @Override
    public String toString() {
        return servers.stream().map(ServerAddress::toString).collect(Collectors.joining(","));
    }
}
