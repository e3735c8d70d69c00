package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.journal.internal.ClusterFiles;
import io.micakv.journal.internal.Identity;
import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.server.Mode;
import io.micakv.server.TestServer;
import io.micakv.server.TestSettings;
import io.micakv.server.internal.config.Settings;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Node a starts against a ZooKeeper that has no map. */
class JoinValidatorTest {
    private final List<Report> reports = new ArrayList<>();
    private ClusterMap created;

    @TempDir
    Path data;

    @Test
    void aBlankNodeFoundsAClusterOnlyIfNoOtherIsRunning() throws IOException {
        reports.add(new Report(Maps.member('b'), 4, true, true, List.of(), List.of(), 100, 9));
        assertThatThrownBy(() -> admit(new Identity(5, 6), true)).hasMessageContaining("mica cluster rebuild");
        assertThat(created).isNull();
        reports.clear();
        assertThat(admit(new Identity(5, 6), true)).isEqualTo(5);
        assertThat(created.epoch()).isEqualTo(1);
    }

    @Test
    void aNodeWithALedgerStartsAndFoundsNothing() throws IOException {
        Files.writeString(Journal.clusterMarkIn(data), "a\n");
        assertThatThrownBy(() -> admit(new Identity(42, 'a'), false))
                .hasMessageContaining("does not know that cluster")
                .hasMessageNotContaining("remove");
        Files.copy(Path.of("src/test/resources/format-1/copies"), ClusterFiles.copiesIn(data));
        assertThat(admit(new Identity(42, 'a'), false)).isEqualTo(42);
        assertThat(admit(new Identity(42, 'a'), true)).isEqualTo(42);
        assertThat(created).isNull();
    }

    private long admit(Identity directory, boolean blank) throws IOException {
        MetadataStore store = (MetadataStore) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {MetadataStore.class},
                (_, method, arguments) -> switch (method.getName()) {
                    case "read" -> created == null ? null : new MetadataStore.State(created, new byte[0], 0);
                    case "reports" -> reports;
                    case "create" -> created = (ClusterMap) arguments[0];
                    default -> throw new UnsupportedOperationException(method.getName());
                });
        Settings settings = TestSettings.of(TestServer.config().mode(Mode.STORE).dataDirectory(data));
        return new JoinValidator(settings, ClusterOptions.of("127.0.0.1:1", "a", 2), store).admit(directory, blank);
    }
}
