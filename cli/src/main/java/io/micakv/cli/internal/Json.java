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

    /** Prints the object, or without {@code json} a line for each field. */
    static void printOrList(Map<String, ?> object, boolean json) throws IOException {
        if (json) {
            print(object);
        } else {
            object.forEach((name, value) -> System.out.printf("%-22s %s%n", Terminal.printable(name), value));
        }
    }
}
