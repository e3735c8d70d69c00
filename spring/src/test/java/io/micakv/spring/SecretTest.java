package io.micakv.spring;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SecretTest {
    private static final String SECRET = "a sécret of some length";

    @TempDir
    Path directory;

    private byte[] read(byte[] content) throws IOException {
        return Secret.from("", Files.write(directory.resolve("secret"), content).toString())
                .orElseThrow();
    }

    @Test
    void aFileIsReadHoweverItWasSaved() throws IOException {
        for (Charset charset : List.of(UTF_8, UTF_16LE, UTF_16BE)) {
            for (String form : List.of("%s", "%s\n", "\uFEFF%s\r\n", "\n %s\u00A0\r\n\r\n\u001A")) {
                assertThat(read(form.formatted(SECRET).getBytes(charset))).isEqualTo(SECRET.getBytes(UTF_8));
            }
        }
        Path zipped = directory.resolve("zipped");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(zipped))) {
            out.write(SECRET.getBytes(UTF_8));
        }
        assertThat(read(Files.readAllBytes(zipped))).isEqualTo(SECRET.getBytes(UTF_8));
    }

    @Test
    void aFileThatIsNotOneLineOfTextIsRefusedWithoutBeingQuoted() {
        for (byte[] content : List.of(new byte[0], (SECRET + "\nmore").getBytes(UTF_8), SECRET.getBytes(ISO_8859_1))) {
            assertThatThrownBy(() -> read(content))
                    .hasMessageContaining("one line")
                    .hasMessageNotContaining("some length");
        }
        assertThatThrownBy(() -> read(new byte[20_000])).hasMessageContaining("longer than");
    }

    @Test
    void aPropertyIsTrimmedAndMayBeBlank() {
        assertThat(Secret.from(SECRET + " \n", null).orElseThrow()).isEqualTo(SECRET.getBytes(UTF_8));
        assertThat(Secret.from(" ", "")).isEmpty();
    }
}
