package io.micakv.cli.internal;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.common.internal.ItemLimits;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "put",
        description = "Store a value.",
        footer = {"%nExamples:", "  mica put greeting hello --ttl 30s", "  mica put logo --stdin < logo.png"})
final class PutCommand implements Callable<Integer> {
    @Mixin
    KeyArgument key = new KeyArgument();

    @Parameters(index = "1", arity = "0..1", paramLabel = "VALUE", description = "Up to 1 MiB.")
    @Nullable
    String value;

    @Option(names = "--stdin", description = "Read the value's bytes from standard input.")
    boolean stdin;

    @Option(names = "--ttl", paramLabel = "TIME", description = "The time to live, such as 30s (default: no expiry).")
    @Nullable
    Duration ttl;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() throws IOException {
        if (stdin == (value != null)) {
            throw new IllegalArgumentException("put takes either a VALUE or --stdin");
        }
        byte[] bytes =
                value != null ? KeyArgument.bytesOf(value) : System.in.readNBytes(ItemLimits.MAX_VALUE_BYTES + 1);
        if (bytes.length > ItemLimits.MAX_VALUE_BYTES) {
            throw new IllegalArgumentException("the value is longer than the limit of 1 MiB");
        }
        ItemOptions options = ttl == null ? ItemOptions.NONE : ItemOptions.ofTtl(ttl);
        try (MicaClient client = server.connect()) {
            client.put(key.bytes(), bytes, options);
        }
        return Main.OK;
    }
}
