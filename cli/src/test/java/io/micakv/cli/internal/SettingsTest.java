package io.micakv.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class SettingsTest {
    private final List<String> warnings = new ArrayList<>();

    @TempDir
    Path directory;

    @Test
    void aFlagWinsOverAVariableAndThatOverTheFile() throws IOException {
        ServeCommand serve = read(
                "port = 1\nworkers = 1\nMEMORY = \"1.5 GiB\"\nno_pin = true\ncpus = [0, \"2-3\"]\ndata-dir = \"data\"\n"
                        + "session-timeout = \"30s\"\nno-offload = true",
                Map.of("MICA_PORT", "2", "MICA_WORKERS", "2", "MICA_NO_OFFLOAD", "0", "MICA_MTU", ""),
                "--port",
                "3");
        assertThat(List.of(serve.port, serve.workers, serve.memory, serve.noPin, serve.noOffload, serve.cpus))
                .containsExactly(3, 2, 3L << 29, true, false, "0,2-3");
        assertThat(serve.dataDir).isEqualTo(directory.resolve("data"));
        assertThat(serve.cluster.sessionTimeout).hasSeconds(30);
        assertThat(serve.mtu).isNull();
    }

    @Test
    void onlyVariablesThatAreMeantForTheServerAreWarnedOf() throws IOException {
        ServeCommand serve = read(
                "",
                Map.of(
                        "MICA_PORT",
                        "udp://10.0.0.1:7400",
                        "MICA_SERVICE_HOST",
                        "10.0.0.1",
                        "MICA_JAVA_OPTS",
                        "-Xmx1g",
                        "MICA_MEMROY",
                        "1g"));
        assertThat(serve.port).isNull();
        assertThat(warnings).containsExactly("MICA_MEMROY is no setting and is ignored; the nearest is MICA_MEMORY");
        assertThatThrownBy(() -> read("", Map.of("MICA_MEMORY", "lots")))
                .hasMessageStartingWith("MICA_MEMORY: 'lots' is not a size");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            memroy = "1g"          | line 2: unknown key 'memroy'; the nearest is 'memory'
            server.port = 1        | line 2: unknown key 'server.port'; the nearest is 'port'
            memory = 512m          | as in memory = "512m"
            memory = "lots"        | line 2: memory: 'lots' is not a size
            data-dir = ["/a", "/b"] | line 2: 'data-dir' takes one value, not a list
            bind = ""             | line 2: bind: the value is empty
            no-pin = "perhaps"     | line 2: no-pin: 'perhaps' is not a boolean
            Workers = 2            | line 2: 'workers' is set twice
            workers = 2            | line 2:
            config = "other.toml"  | line 2: unknown key 'config'
            """)
    void aBadLineIsNamed(String line, String message) {
        assertThatThrownBy(() -> read("workers = 1\r\n" + line, Map.of())).hasMessageContaining(message);
    }

    @ParameterizedTest
    @ValueSource(strings = {"cache", "store", "node"})
    void aSampleReadsAlikeAsWindowsSavesIt(String name) throws IOException {
        String text = Files.readString(Path.of("../config/" + name + ".toml"));
        Path saved = Files.writeString(
                directory.resolve("saved"), "\uFEFF" + text.replace("\n", "\r\n"), StandardCharsets.UTF_16LE);
        assertThat(read(text, Map.of()).memory).isPositive();
        assertThat(TomlFile.read(saved)).isEqualTo(TomlFile.read(directory.resolve("mica.toml")));
    }

    private ServeCommand read(String file, Map<String, String> environment, String... flags) throws IOException {
        ServeCommand serve = new ServeCommand();
        Main.configure(new CommandLine(serve)).parseArgs(flags);
        ServeSettings settings = new ServeSettings(serve.spec);
        settings.readEnvironment(environment, warnings::add);
        settings.readFile(Files.writeString(directory.resolve("mica.toml"), file));
        return serve;
    }
}
