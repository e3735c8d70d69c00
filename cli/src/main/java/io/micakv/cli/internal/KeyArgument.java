package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.common.internal.ItemLimits;
import picocli.CommandLine.Parameters;

/** The key that a command takes first. */
final class KeyArgument {
    @Parameters(index = "0", paramLabel = "KEY", description = "1 to " + ItemLimits.MAX_KEY_BYTES + " bytes of UTF-8.")
    String text = "";

    byte[] bytes() {
        return bytesOf(text);
    }

    int notFound() {
        return Main.fail(Main.NOT_FOUND, "'" + text + "' was not found");
    }

    /** The JVM replaces bytes that it cannot decode, which would make different keys the same. */
    static byte[] bytesOf(String argument) {
        if (argument.indexOf('\uFFFD') >= 0) {
            throw new IllegalArgumentException(
                    "an argument is not valid text in this locale; pass binary values with --stdin");
        }
        return argument.getBytes(UTF_8);
    }
}
