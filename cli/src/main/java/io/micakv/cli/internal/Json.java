package io.micakv.cli.internal;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.Map;

/** The output of {@code --json}: one object on one line. */
final class Json {
    private Json() {}

    static void print(Map<String, ?> object) throws IOException {
        System.out.println(new ObjectMapper().writeValueAsString(object));
    }
}
