package io.micakv.cluster.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Planner;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Answers an {@link AdminClient} from the metadata store, so any node can. Runs on the peer connections' threads. */
public final class AdminService {
    private static final int MAX_TRIES = 20;

    private final MetadataStore store;

    public AdminService(MetadataStore store) {
        this.store = store;
    }

    public byte[] status() throws IOException {
        return AdminClient.JSON.writeValueAsBytes(
                ClusterStatus.of(state().map(), store.reports(), store.coordinator()));
    }

    /** The request is "!" to force or a space, and then the name. Returns nothing, or why it was refused. */
    public byte[] remove(byte[] request) throws IOException {
        String text = new String(request, UTF_8);
        try {
            for (int tries = 0; tries < MAX_TRIES; tries++) {
                MetadataStore.State state = state();
                if (store.replace(
                        state, Planner.remove(state.map(), store.reports(), text.substring(1), text.startsWith("!")), List.of())) {
                    return new byte[0];
                }
            }
        } catch (IllegalArgumentException objection) {
            return String.valueOf(objection.getMessage()).getBytes(UTF_8);
        }
        throw new IOException("the cluster keeps changing; try again");
    }

    private MetadataStore.State state() throws IOException {
        return Optional.ofNullable(store.read())
                .orElseThrow(() -> new IOException("ZooKeeper has lost the cluster's state"));
    }
}
