package io.micakv.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class LauncherTest {
    /** The JVM says nothing about a name that matches no method. */
    @Test
    void theMethodsThatItNamesToTheCompilerExist() throws Exception {
        List<MatchResult> names = Pattern.compile("(io\\.[\\w.]+)::(\\w*)")
                .matcher(Files.readString(Path.of("../bin/mica")))
                .results()
                .toList();
        assertThat(names).isNotEmpty();
        for (MatchResult name : names) {
            assertThat(Class.forName(name.group(1), false, getClass().getClassLoader())
                            .getDeclaredMethods())
                    .as(name.group())
                    .extracting(Method::getName)
                    .anyMatch(method -> name.group(2).isEmpty() || method.equals(name.group(2)));
        }
    }
}
