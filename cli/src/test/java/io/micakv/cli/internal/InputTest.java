package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.TypeConversionException;

class InputTest {
    @ParameterizedTest
    @CsvSource({"512m,536870912", "1.5GiB,1610612736", "2 GB,2147483648", "64K,65536", "100,100", "100b,100"})
    void sizes(String text, long bytes) {
        assertThat(Units.size(text)).isEqualTo(bytes);
    }

    @ParameterizedTest
    @CsvSource({"30s,PT30S", "30,PT30S", "0.5ms,PT0.0005S", "5M,PT5M", "1.5 h,PT90M", "7d,P7D"})
    void durations(String text, Duration duration) {
        assertThat(Units.duration(text)).isEqualTo(duration);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "-1", "1,5", "1x", "99999999999999999999"})
    void neither(String text) {
        assertThatThrownBy(() -> Units.size(text)).isInstanceOf(TypeConversionException.class);
        assertThatThrownBy(() -> Units.duration(text)).isInstanceOf(TypeConversionException.class);
    }

    @Test
    void cpuLists() {
        assertThat(Units.cpus("0-2, 8,1")).containsExactly(0, 1, 2, 8);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aSecretReadsTheSameHoweverItWasSaved(Charset charset, @TempDir Path directory) throws IOException {
        for (String text : List.of("pass wörd", "\uFEFFpass wörd\r\n", "\n  pass wörd \n\n")) {
            assertThat(secret(directory, text.getBytes(charset))).isEqualTo("pass wörd".getBytes(UTF_8));
        }
    }

    @Test
    void anAmbiguousSecretIsRefused(@TempDir Path directory) {
        assertThatThrownBy(() -> secret(directory, "pass wörd".getBytes(StandardCharsets.ISO_8859_1)))
                .hasMessageContaining("not text");
        assertThatThrownBy(() -> secret(directory, "one\ntwo".getBytes(UTF_8))).hasMessageContaining("one line");
        assertThatThrownBy(() -> secret(directory, new byte[0])).hasMessageContaining("one line");
    }

    private static byte[] secret(Path directory, byte[] content) throws IOException {
        SecretOption option = new SecretOption();
        option.file = Files.write(directory.resolve("secret"), content);
        return option.read().orElseThrow();
    }
}
