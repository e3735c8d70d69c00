package io.micakv.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica.Result;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code mica cluster restore} on a backup of format 1, which {@code mica cluster backup} once wrote. */
class RestoreCommandTest {
    private static final Path FIXTURE = Path.of("src/test/resources/backup-1");

    @TempDir
    Path directory;

    private Path backup;
    private Path manifest;
    private Path restored;

    @BeforeEach
    void copyTheFixture() throws IOException {
        backup = directory.resolve("backup");
        manifest = backup.resolve("manifest.json");
        restored = directory.resolve("restored");
        try (Stream<Path> tree = Files.walk(FIXTURE)) {
            for (Path path : tree.toList()) {
                Files.copy(path, backup.resolve(FIXTURE.relativize(path)));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"as written", "UTF-8", "UTF-16LE"})
    void theManifestIsReadHoweverAnEditorHasSavedIt(String encoding) throws IOException {
        if (!encoding.equals("as written")) {
            Files.writeString(
                    manifest, "\uFEFF" + Files.readString(manifest).replace("\n", "\r\n"), Charset.forName(encoding));
        }
        Result result = restore("b");
        assertThat(result.status()).as(result.err()).isZero();
        assertThat(result.out()).contains("now start b", "each of a, b");
        assertThat(restored.resolve("restored")).isEmptyFile();
        for (String name : List.of("cluster", "copies", "000000000001.log")) {
            assertThat(restored.resolve(name))
                    .hasSameBinaryContentAs(backup.resolve("nodes/b").resolve(name));
        }
        restore("b").assertFailed(2, "is not empty");
    }

    @Test
    void aChangedOrMissingFileIsRefusedBeforeAnythingIsWritten() throws IOException {
        Path log = backup.resolve("nodes/a/000000000001.log");
        byte[] bytes = Files.readAllBytes(log);
        bytes[bytes.length - 1]++;
        Files.write(log, bytes);
        restore("a").assertFailed(3, "damaged or have been changed");

        Files.delete(backup.resolve("nodes/b/copies"));
        restore("b").assertFailed(3, "damaged or have been changed");
        assertThat(restored).doesNotExist();
    }

    @Test
    void anUnknownNodeALaterFormatAndHalfABackupAreRefused() throws IOException {
        restore("c").assertFailed(2, "has no node 'c', only a, b");
        String text = Files.readString(manifest);
        Files.writeString(manifest, text.replace("\"a\"", "\"../a\""));
        restore("../a").assertFailed(2, "a node id has");
        Files.writeString(manifest, text.replace("\"format\" : 1", "\"format\" : 2"));
        restore("a").assertFailed(2, "has format 2");
        for (String other : List.of("", "[]", text.substring(0, text.length() / 2))) {
            Files.writeString(manifest, other);
            restore("a").assertFailed(2, "is not a backup's manifest");
        }
        Files.delete(manifest);
        restore("a").assertFailed(2, "is not a complete backup");
    }

    private Result restore(String name) {
        return Mica.runHere(
                "cluster",
                "restore",
                "--from",
                backup.toString(),
                "--node-id",
                name,
                "--data-dir",
                restored.toString());
    }
}
